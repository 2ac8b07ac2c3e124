"""Background work: what is queued, and running it on either database."""
