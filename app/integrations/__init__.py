"""Doors for other systems, each a thin layer over the services that the REST routes call."""
