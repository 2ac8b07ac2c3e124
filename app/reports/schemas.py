import datetime
from typing import Literal

from app.kit.schemas import Day, Input, Reply


class ReportQuery(Input):
    date_from: Day | None = None
    """The first date; by default 27 days before the last."""
    date_to: Day | None = None
    """The last date; today by default."""
    format: Literal["json", "csv"] | None = None
    """`csv` is also chosen by `Accept: text/csv`."""


class Figures(Reply):
    """A mean or a share is null where there is nothing to take it over. Shares run from 0 to 1."""

    arrivals: int
    """Check-ins, without those that were undone."""
    seen: int
    """Those who were called in."""
    sent_home: int
    left_unseen: int
    mean_wait_minutes: float | None
    """Until the call, from the later of arrival and appointment time."""
    p90_wait_minutes: float | None
    """Nine in ten waited no longer than this."""
    estimate_error_minutes: float | None
    """The mean distance between the wait that was estimated at check-in and the real one."""
    estimate_bias_minutes: float | None
    """The real wait less the estimate, on average. Above 0, patients waited longer than they were told."""
    estimate_range_held: float | None
    """The share of waits that fell within their estimated range."""
    appointments: int
    """Bookings for these dates, whatever became of them. Holds are not counted."""
    mean_days_to_appointment: float | None
    """From the request. Without cancellations, bookings made elsewhere, and a series' later visits."""
    no_shows: int
    no_show_rate: float | None
    """Among those who came or did not. A booking that the clinic could not keep is in neither."""
    cancellations: int
    lost_by_clinic: int
    """Bookings that an absence, a closure or a change of plan has stranded, and that were not moved."""
    consultation_minutes: float
    duty_minutes: float | None
    """Hours on duty so far, less absences. Null for a visit type."""
    use_of_time: float | None
    """The share of `duty_minutes` spent in consultations."""
    overtime_minutes: float
    """Minutes of consultation outside the physician's hours."""
    overrides: int
    """Decisions that a person made in place of the policy."""


class DayFigures(Figures):
    date: datetime.date


class PhysicianFigures(Figures):
    physician_id: str
    name: str


class VisitTypeFigures(Figures):
    visit_type: str


class Report(Reply):
    date_from: datetime.date
    date_to: datetime.date
    total: Figures
    by_day: list[DayFigures]
    """The dates on which anybody was on duty or anything happened."""
    by_physician: list[PhysicianFigures]
    """A patient who was sent home had no physician, and so is not counted here."""
    by_visit_type: list[VisitTypeFigures]
