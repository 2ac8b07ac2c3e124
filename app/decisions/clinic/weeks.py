"""Simulates weeks of a whole clinic: requests fill a book, and each day's patients then meet its walk-ins."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import count, islice
from typing import NamedTuple

from app.clinics.calendar import dates
from app.clinics.config import ClinicConfig
from app.decisions.advice import Tables
from app.decisions.clinic.callers import Callers
from app.decisions.clinic.desk import Appointment, Desk, Diary
from app.decisions.clinic.figures import booking_figures, waiting_room_figures
from app.decisions.clinic.requests import Request, Requests
from app.decisions.demand import show_rate_by_lead
from app.decisions.openings import Opening, openings_of_week
from app.decisions.simulated_days import Booking, Days, staffed_day, works_then
from app.decisions.simulated_queues import Results, decisions
from app.decisions.staffing import WEEK, Staffing, week_of
from solvers.clinic.day_simulator import Day, Visitor, play
from solvers.clinic.waiting_room import Patient
from solvers.solution import Progress

_SHORTEST_WARM_UP, _LONGEST_WARM_UP = 2, 26
"""Weeks."""
_VISITS_TO_SETTLE = 2_000
"""A book with wait targets is warmed up with about this many visits, and at least for its horizon."""
_WARM_UP_A_RUN = 600
"""Runs share a book where each would otherwise cost more than this many visits of warm-up."""
_ROTA_WEEKS = 12
"""How many weeks of a dated rota are simulated. Each new kind of week may cost a solve."""
_REQUESTS_STREAM = 100
"""Keeps the requests' random numbers apart from the walk-ins'."""


class Arrangement(NamedTuple):
    """One way to run the clinic. Those that have the same `book` object share its simulation."""

    book: ClinicConfig
    """Whose booking policies decide."""
    waiting_room: ClinicConfig
    """Whose queues and calling order do."""


class _Booked(NamedTuple):
    """A week as one set of booking policies leaves it."""

    days: list[Day]
    figures: Results


class Weeks:
    def __init__(self, config: ClinicConfig) -> None:
        self._config, self._staffing = config, Staffing(config)
        self._calendar, self._days = self._staffing.calendar, Days(config)
        self._requests, self._show_rate = Requests(config, self._staffing), show_rate_by_lead(config)
        self._callers = Callers(config, self._calendar) if config.offers else None
        self.demand_is_assumed = self._days.demand.assumed

        streams, typical_days = self._requests.streams, self._staffing.typical_days
        open_days = len(typical_days) / len(self._staffing.typical_mondays)
        weekly_visits = open_days * sum(stream.per_day * stream.visits for stream in streams)
        weekly_hours = sum(s.hours for day in typical_days for s in day) / len(self._staffing.typical_mondays)
        self.patients_a_week = weekly_visits + weekly_hours * sum(self._days.demand.walk_ins_per_hour.values())
        self.warm_up_weeks = _SHORTEST_WARM_UP if streams else 0
        if config.priority_booking and weekly_visits:
            weeks = max(_VISITS_TO_SETTLE / weekly_visits, config.booking_horizon_days / 7, _SHORTEST_WARM_UP)
            self.warm_up_weeks = min(math.ceil(weeks), _LONGEST_WARM_UP)
        self.runs_a_book = max(1, math.ceil(self.warm_up_weeks * weekly_visits / _WARM_UP_A_RUN))
        """How many runs follow one another in one book."""

    def simulate(
        self, arrangements: Mapping[str, Arrangement], tables: Tables, runs: int, seed: int, progress: Progress
    ) -> dict[str, list[Results]]:
        """Each arrangement's results by run. All meet the same patients."""
        desks = {id(book): self._desk(book, tables) for book, _ in arrangements.values()}
        rooms = {name: decisions(room, tables, lateness=True) for name, (_, room) in arrangements.items()}
        results: dict[str, list[Results]] = {name: [] for name in arrangements}
        run = 0
        for mondays in self._books(runs):
            progress(run / runs, f"booking week {run + 1} of {runs}")
            requests = self._draw_requests(mondays, [seed, run, _REQUESTS_STREAM])
            diaries = {key: desk.run(requests) for key, desk in desks.items()}
            for monday in mondays:
                progress(run / runs, f"week {run + 1} of {runs}")
                openings = openings_of_week(self._calendar, self._config.physician_by_id, monday)
                open_days = max(1, sum(opening.days for opening in openings))
                walk_ins = [self._days.walk_ins(opening, monday, [seed, run]) for opening in openings]
                booked = {key: self._week(diary, monday, openings, walk_ins) for key, diary in diaries.items()}
                for name, (book, _) in arrangements.items():
                    week, figures = booked[id(book)]
                    played = [play(day, rooms[name]) for day in week]
                    results[name].append(figures | waiting_room_figures(self._config, week, played, open_days))
                run += 1
        return results

    def _desk(self, book: ClinicConfig, tables: Tables) -> Desk:
        """Every desk has the clinic's freedom: it shows as many times, and books today only if the clinic does."""
        section = self._config.priority_booking
        return Desk(
            book.model_copy(update={"closed_dates": ()}),
            self._calendar,
            tables,
            self._callers,
            most_offers=self._config.most_offers(),
            books_today=section is None or section.same_day,
        )

    def _books(self, runs: int) -> Iterator[list[date]]:
        """The Mondays of the weeks that are measured in each book."""
        first = self._staffing.typical_mondays[0]
        wanted = _ROTA_WEEKS if self._staffing.dated else self.runs_a_book
        mondays = list(islice(self._staffing.open_weeks(first), self.warm_up_weeks + wanted)) or [first]
        mondays = mondays[-wanted:]  # The warm-up falls on the rota too, if that is long enough.
        for start in count(0, self.runs_a_book):
            start %= len(mondays)
            chosen = mondays[start : start + min(self.runs_a_book, runs)]
            yield chosen
            runs -= len(chosen)
            if not runs:
                return

    def _draw_requests(self, mondays: Sequence[date], key: list[int]) -> dict[date, list[Request]]:
        """Up to the date into which the last night may run. Requests come on the dates that have bookable hours."""
        requests: dict[date, list[Request]] = {}
        for number, day in enumerate(dates(mondays[0] - self.warm_up_weeks * WEEK, mondays[-1] + WEEK)):
            requests[day] = []
            if self._calendar.open_spans(day, bookable=True):
                requests[day] = self._requests.draw([*key, number])
        return requests

    def _week(self, diary: Diary, monday: date, openings: list[Opening], walk_ins: list[list[Visitor]]) -> _Booked:
        days, cancellations, no_shows = [], 0, 0
        for opening, others in zip(openings, walk_ins, strict=True):
            visitors, bookings = list(others), []
            for day in dates(self._calendar.date_of(opening.start), self._calendar.date_of(opening.end) + timedelta(1)):
                for one in diary.appointments.get(day, ()):
                    request = one.request
                    booking = Booking(one.physician_id, one.start, request.stream.visit_type, request.keeps_physician)
                    if not works_then(opening, booking):
                        continue
                    if one.cancelled:
                        cancellations += 1
                        continue
                    bookings.append(booking)
                    if one.attendance.show_draw < self._show_rate(one.lead_days):
                        visitors.append(_visitor(one))
                    else:
                        no_shows += 1
            days.append(staffed_day(self._config, opening, visitors, bookings))
        open_days = max(1, sum(opening.days for opening in openings))
        answers = [answer for day in week_of(monday) for answer in diary.answers.get(day, ())]
        figures = booking_figures(self._config, answers, open_days)
        if self._requests.streams:
            figures |= {"cancellations": cancellations / open_days, "no_shows": no_shows / open_days}
        return _Booked(days, figures)


def _visitor(appointment: Appointment) -> Visitor:
    """Nobody comes before they have booked."""
    request, start = appointment.request, appointment.start
    arrives = max(start - appointment.attendance.early_seconds, appointment.booked_at)
    patient = Patient(
        id="",
        visit_type=request.stream.visit_type,
        patient_class=request.patient_class,
        urgent=False,
        waiting_since=max(start, arrives),
        appointment_at=start,
        booked_at=appointment.booked_at,
        number=0,
        called_at=None,
    )
    return Visitor(arrives, patient, appointment.attendance.seconds, appointment.physician_id)
