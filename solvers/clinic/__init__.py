"""The clinic as every model sees it, shared by the service and the simulators. Times are seconds since the epoch."""
