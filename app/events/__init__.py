"""The event log, by cursor and as a stream."""
