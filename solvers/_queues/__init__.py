"""The queue logic that the service and the simulators share. Times are seconds since the epoch."""
