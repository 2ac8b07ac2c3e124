"""Which slots to show."""
