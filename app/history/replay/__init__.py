"""Plays a clinic's own days again, under its usual practice and under Slotwise.

Times are seconds from 1970 on the clinic's clock, as if that clock were UTC.
"""
