"""Pure numerics: the five models, their simulators and parameter fitting. No HTTP and no SQL."""
