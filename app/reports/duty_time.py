"""When each physician was on duty, by the config of each date and less their absences."""

import time
from collections import defaultdict
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, select

from app.book.models import absences
from app.clinics.calendar import Calendar, dates
from app.clinics.models import versions
from app.clinics.registry import load_config
from app.reports.counting import Period
from solvers.clinic.rota import joined, without

_Spans = list[tuple[float, float]]


class DutyTime:
    def __init__(self, connection: Connection, period: Period, calendar: Calendar, now: float) -> None:
        """Time after `now` is left out. `calendar` is the current config's."""
        self._spans: defaultdict[str, _Spans] = defaultdict(list)
        self.names: dict[str, str] = {}
        """Everyone who was in the config, by id."""
        ours = versions.c.clinic_id == period.clinic_id
        stored = connection.execute(select(versions.c.version, versions.c.created_at).where(ours)).all()
        version = 0
        # A night that began on the last date ends on the next.
        for day in dates(period.first, min(period.last + timedelta(days=1), calendar.date_of(now))):
            day_ends = calendar.date_span(day)[1]
            in_force = max((number for number, created_at in stored if created_at < day_ends), default=1)
            if in_force != version:
                version, config = in_force, load_config(connection, period.clinic_id, in_force)
                then = Calendar(config)
                self.names.update((one.id, one.display_name) for one in config.physicians)
            for name in config.physician_by_id:
                self._spans[name] += [duty[:2] for duty in then.duties_on(name, day)]
            time.sleep(0)  # Lets the threads that are making decisions go first.
        away = _absences(connection, period, calendar)
        for name, spans in self._spans.items():
            self._spans[name] = without(joined(spans), [*away[name], (now, np.inf)])

    def seconds_between(
        self, physician_id: str, starts: NDArray[np.int64], ends: NDArray[np.int64]
    ) -> NDArray[np.float64]:
        """The time on duty within each period."""
        spans = np.array(self._spans.get(physician_id) or [(0.0, 0.0)])
        worked_by_end = np.cumsum(spans[:, 1] - spans[:, 0])
        worked_by_start = np.append(0, worked_by_end[:-1])
        # The time worked so far rises within a span, and is level between two.
        moments, worked = spans.ravel(), np.column_stack([worked_by_start, worked_by_end]).ravel()
        return np.asarray(np.interp(ends, moments, worked) - np.interp(starts, moments, worked))


def _absences(connection: Connection, period: Period, calendar: Calendar) -> defaultdict[str, _Spans]:
    absence = absences.c
    rows = connection.execute(
        select(absence.physician_id, absence.starts_at, absence.ends_at)
        .where(absence.clinic_id == period.clinic_id, ~absence.withdrawn)
        .where(absence.ends_at > calendar.instant(period.first))
        .where(absence.starts_at < calendar.instant(period.last + timedelta(days=2)))
    )
    away: defaultdict[str, _Spans] = defaultdict(list)
    for name, start, end in rows:
        away[name].append((start, end))
    return away
