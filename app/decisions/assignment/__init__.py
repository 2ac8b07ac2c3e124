"""Which physician gets a walk-in."""
