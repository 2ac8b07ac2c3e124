"""Plumbing that every feature uses: database, locks, errors, idempotency and paging."""
