"""How the clinic really did, from its own records."""
