"""Tickets and queues: check-in, calling and completion."""
