"""A clinic's config, its clock and the transaction that every request runs in."""
