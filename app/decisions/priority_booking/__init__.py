"""Which day to book, when patients have wait targets."""
