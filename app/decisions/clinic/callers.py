"""What callers prefer, and which of the offered times they take: the choice model of the `offers` section."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Generic, TypeVar

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.decisions.clinic.requests import Request
from app.decisions.layouts import Layouts
from app.decisions.preferences import Preferences
from app.kit.schemas import minute_of
from solvers.clinic.day_sheet import bits

Item = TypeVar("Item")


class _Lottery(Generic[Item]):
    def __init__(self, weights: Mapping[Item, float]) -> None:
        self._items, self._bounds = list(weights), list(accumulate(weights.values()))

    def pick(self, draw: float) -> Item | None:
        """The item at that share of the total weight. None if nothing has any weight."""
        if not self._items or not self._bounds[-1]:
            return None
        return self._items[bisect_right(self._bounds, draw * self._bounds[-1])]


class Callers:
    def __init__(self, config: ClinicConfig, calendar: Calendar) -> None:
        assert config.offers is not None
        self._section, self._calendar = config.offers, calendar
        layouts = Layouts(config)
        working = [hours for layout in layouts.typical_week(layouts.evaluation_start()) for hours in layout]
        times = {minute_of(text): share for text, share in (self._section.time_shares or {}).items()}
        minutes = sorted({hours.minutes[position] for hours in working for position in bits(hours.regular)})
        self._minutes = _Lottery(times or dict.fromkeys(minutes, 1.0))
        shares = self._section.physician_shares or {hours.physician_id: 1.0 for hours in working}
        self._physicians = {
            visit.id: _Lottery({name: share for name, share in shares.items() if config.may_see(name, visit.id)})
            for visit in config.visit_types
        }

    def preferences(self, request: Request) -> Preferences:
        physician_id = self._physicians[request.stream.visit_type].pick(request.physician_draw)
        if not self._section.time_penalty_per_hour:
            return Preferences(self._calendar, physician_id, None)
        return Preferences(self._calendar, physician_id, self._minutes.pick(request.minute_draw))

    def choose(self, request: Request, liked: Preferences, offered: Sequence[tuple[str, int]]) -> int | None:
        """The index of the physician and start that the caller takes, or None if they book nothing."""
        section = self._section
        weights: dict[int | None, float] = {None: section.decline_odds}
        for index, (physician_id, start) in enumerate(offered):
            penalty = section.time_penalty_per_hour * liked.minutes_off(start) / 60
            if liked.misses_physician(physician_id):
                penalty += section.other_physician_penalty
            weights[index] = math.exp(-penalty)
        return _Lottery(weights).pick(request.choice_draw)
