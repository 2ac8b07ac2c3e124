"""Who is called in next."""
