"""Booking, holding, moving and cancelling, and booking rounds."""
