"""A history's visits one by one, for replaying its days."""

import math
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from app.history.records import MINUTES_A_DAY, History, Labels

_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001


class PastVisit(NamedTuple):
    """Times are on the clinic's clock, with no zone. None is what the history does not say."""

    arrived_at: datetime | None
    started_at: datetime | None
    ended_at: datetime | None
    appointment_at: datetime | None
    minutes: float | None
    """How long the consultation took, which may be known though its start is not."""
    wait_minutes: float | None
    physician: str | None
    visit_type: str | None
    """These two are the clinic's ids where they match, and otherwise as the export has them."""
    priority: str | None
    walked_in: bool
    showed: bool | None
    """Whether a booked patient came."""


def past_visits(history: History) -> list[PastVisit]:
    """Every visit or missed appointment that has a time of day, in order of arrival."""
    moments = history.records.visit_moments()
    records = history.records[np.isfinite(moments)]
    ended = records.started + records.minutes / MINUTES_A_DAY
    times = [
        map(_as_time, column.tolist()) for column in (records.arrived, records.started, ended, records.appointment)
    ]
    lengths = [map(_or_none, column.tolist()) for column in (records.minutes, records.wait_minutes)]
    labels = map(_names, (records.physician, records.visit_type, records.priority))
    is_booked = np.isfinite(records.appointment) | np.isfinite(records.requested) | np.isfinite(records.showed)
    walked_in = (np.isfinite(records.walked_in) | ~is_booked).tolist()
    showed = [None if math.isnan(value) else bool(value) for value in records.showed.tolist()]
    visits = [PastVisit._make(row) for row in zip(*times, *lengths, *labels, walked_in, showed, strict=True)]
    order = np.argsort(np.where(np.isnan(records.arrived), records.visit_moments(), records.arrived), kind="stable")
    return [visits[index] for index in order]


def _as_time(moment: float) -> datetime | None:
    return None if math.isnan(moment) else _EPOCH + timedelta(seconds=round(moment * MINUTES_A_DAY * 60))


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else value


def _names(labels: Labels) -> list[str | None]:
    names: list[str | None] = [*labels.names, None]  # A blank's code is −1, which picks the last.
    return [names[code] for code in labels.codes.tolist()]
