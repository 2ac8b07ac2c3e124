"""One package for each model: its adviser, which the service asks, and its evaluation."""
