"""Limits on what a caller may send or ask for. docs/operations.md lists them; a test keeps it true."""

BODY_BYTES = 1024 * 1024
JSON_DEPTH = 16
PAGE_ITEMS = 1000
DEFAULT_PAGE_ITEMS = 100
OFFER_SLOTS = 100
MOVES = 5000
BOOK_SLOTS = 2_000_000
WAITLIST = 10_000
OPEN_VISITS = 5000
STREAMS = 500
WEBHOOKS = 20
IDEMPOTENCY_DAYS = 7
