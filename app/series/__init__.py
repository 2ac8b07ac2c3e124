"""A course of visits for one patient, booked, moved and cancelled together."""
