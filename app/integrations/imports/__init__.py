"""Bookings made in another system: one at a time, or a whole book from a file."""
