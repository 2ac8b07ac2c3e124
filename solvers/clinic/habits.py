"""How simulated patients behave, where a config does not say."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Habits:
    no_show_share: float = 0.1
    """The share of booked patients who stay away."""
    early_minutes: float = 10.0
    """How long before their appointment the others come, on average."""
    early_sd_minutes: float = 10.0
    """The standard deviation of that, which is normally distributed."""
    other_class_share: float = 0.1
    """The share of patients in classes other than `appointment` and `walk_in`, spread evenly over them."""
    keep_physician_share: float = 0.0
    """The share of booked patients who ask to keep their physician, where bookings are pooled."""
