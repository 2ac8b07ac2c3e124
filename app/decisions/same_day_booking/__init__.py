"""Whether to book today or later, when patients miss appointments."""
