"""The price of a booking's time of day."""
