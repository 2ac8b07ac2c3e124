"""The day rule of a clinic with no booking section: the first day with a free time."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from app.clinics.config import ClinicConfig
from app.decisions.advice import Advice, BookView, DayRequest, Need, Option, Tables

RULE = "first_free"
_DAYS = 6


class Adviser:
    def __init__(self, config: ClinicConfig) -> None:
        self._visit_types = config.visit_type_by_id

    def needs(self, now: float) -> Mapping[Need, float]:
        return {}

    def rank_days(self, request: DayRequest, book: BookView, tables: Tables) -> Advice[date]:
        """Overtime is used only when no day in the horizon has regular room."""
        visit_type = self._visit_types[request.visit_type]
        regular: list[date] = []
        overtime: list[date] = []
        day = max(book.today, request.earliest_date or book.today)
        while day <= book.last_day and len(regular) < _DAYS:
            if place := book.sheet(day).best_place(visit_type.id, request.slots or visit_type.slots):
                (overtime if place.overtime else regular).append(day)
            day += timedelta(days=1)
        ranked = [Option(day, None) for day in regular or overtime[:_DAYS]]
        return Advice(ranked, "policy", RULE, None, "This is the first free time.")

    def plan_round(
        self, requests: Sequence[DayRequest], book: BookView, tables: Tables
    ) -> Sequence[tuple[int, Advice[date] | None]]:
        return [(index, None) for index in range(len(requests))]

    def start_day(self, book: BookView, tables: Tables) -> Mapping[str, Any]:
        return {}
