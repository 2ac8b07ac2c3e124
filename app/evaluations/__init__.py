"""Simulations of a clinic's policies, asked for over HTTP and run as jobs."""
