"""What cuts across the book and the queues: a new config, an absence, the day's end, an erasure."""
