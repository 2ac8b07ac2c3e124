"""A simulated front desk: it takes requests and cancellations day after day, and asks the service's advisers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.decisions import first_free
from app.decisions.advice import Advice, DayRequest, Tables
from app.decisions.advisers import Advisers
from app.decisions.clinic.callers import Callers
from app.decisions.clinic.requests import Attendance, Request
from app.decisions.courses import CourseRequest
from app.decisions.preferences import Preferences
from app.decisions.simulated_book import SimulatedBook
from solvers.clinic.day_sheet import Place
from solvers.clinic.rota import Span


class Appointment(NamedTuple):
    day: date
    physician_id: str
    start: int
    request: Request
    attendance: Attendance
    booked_at: float
    lead_days: int
    """From the request to the first visit of its course."""
    cancelled: bool


class Answer(NamedTuple):
    """How one request ended."""

    request: Request
    wait_days: int | None
    """None if nothing was booked."""
    declined: bool = False
    minutes_off: int | None = None
    """From the time that a caller preferred."""
    own_physician: bool | None = None


@dataclass
class Diary:
    appointments: defaultdict[date, list[Appointment]] = field(default_factory=lambda: defaultdict(list))
    answers: defaultdict[date, list[Answer]] = field(default_factory=lambda: defaultdict(list))
    """By the date of the request."""


class Desk:
    def __init__(
        self,
        config: ClinicConfig,
        calendar: Calendar,
        tables: Tables,
        callers: Callers | None,
        *,
        most_offers: int,
        books_today: bool,
    ) -> None:
        """With `callers`, a patient who wants one visit chooses among offered times. Otherwise they are given one."""
        self._config, self._calendar, self._tables, self._callers = config, calendar, tables, callers
        self._advisers = Advisers(config)
        self._most_offers, self._books_today = most_offers, books_today

    def run(self, requests: Mapping[date, Sequence[Request]]) -> Diary:
        """Books consecutive dates' requests into an empty book."""
        notice = self._config.rules.min_notice_minutes * 60
        self._book = book = SimulatedBook(self._config, self._calendar, min(requests), notice)
        self._diary = Diary()
        self._cancellations: defaultdict[date, list[Appointment]] = defaultdict(list)
        for today, todays in requests.items():
            book.begin(today)
            for gone in self._cancellations.pop(today, ()):
                book.cancel(gone.day, gone.physician_id, gone.start, gone.request.stream.slots)
            book.memory = self._advisers.days.start_day(book, self._tables)
            hours = self._calendar.open_spans(today)
            for request in todays:
                book.pass_time(_moment(hours, request.time_draw))
                self._diary.answers[today].append(self._answer(request))
        return self._diary

    def _answer(self, request: Request) -> Answer:
        book, stream = self._book, request.stream
        days_until_ready = max(request.ready_after_days, 0 if self._books_today else 1)
        earliest = max(book.today + timedelta(days_until_ready), book.first_day)
        if earliest > book.last_day:
            return Answer(request, None)
        asked = DayRequest(
            stream.visit_type, stream.priority, book.today, earliest if earliest > book.today else None, stream.slots
        )
        if stream.visits > 1:
            return self._book_course(request, asked)
        by_day = self._advisers.days.rank_days(asked, book, self._tables)
        if not by_day.ranked:
            return Answer(request, None)
        if self._callers:
            return self._make_offer(request, by_day, self._callers)
        day = by_day.ranked[0].choice
        return self._book_visit(request, day, self._place_on(day, request, earliest=by_day.rule == first_free.RULE))

    def _place_on(self, day: date, request: Request, *, earliest: bool) -> Place:
        sheet, stream = self._book.sheet(day), request.stream
        place = sheet.best_place(stream.visit_type, stream.slots)
        assert place is not None  # A policy ranks only days that have room.
        if earliest:
            return sheet.places(stream.visit_type, stream.slots, overtime=place.overtime > 0)[0]
        return self._advisers.times.best_place(sheet, day, self._book.today, stream.visit_type, stream.slots) or place

    def _make_offer(self, request: Request, by_day: Advice[date], callers: Callers) -> Answer:
        liked = callers.preferences(request)
        offered = self._offer(request, by_day, liked)
        times = [self._time_of(day, place) for day, place in offered]
        taken = callers.choose(request, liked, times)
        if taken is None:
            return Answer(request, None, declined=True)
        physician_id, start = times[taken]
        answer = self._book_visit(request, *offered[taken])
        return answer._replace(minutes_off=liked.minutes_off(start), own_physician=physician_id == liked.physician_id)

    def _offer(self, request: Request, by_day: Advice[date], liked: Preferences) -> list[tuple[date, Place]]:
        """The times that `POST /offers` would show."""
        book, stream = self._book, request.stream
        offered: list[tuple[date, Place]] = []
        for rank, (day, _) in enumerate(by_day.ranked):
            sheet, left = book.sheet(day), self._most_offers - len(offered)
            if left <= 0:
                break
            if sheet.has_regular_room(stream.visit_type, stream.slots):
                wishes = stream.visit_type, liked.physician_id, liked.minute
                shown, advice = self._advisers.offers.offer(
                    sheet, day, book.now, *wishes, left, self._tables, slots=stream.slots
                )
                offered += [(day, option.choice) for option in advice.ranked[:shown]]
                if shown < len(advice.ranked):
                    break
            elif rank == 0:
                offered.append((day, self._place_on(day, request, earliest=False)))
        return offered

    def _book_visit(self, request: Request, day: date, place: Place) -> Answer:
        book, stream = self._book, request.stream
        wait_days = (day - book.today).days
        self._note(request, request.visits[0], day, self._time_of(day, place), wait_days)
        book.book_at(day, place, stream.slots, follow_up=request.ready_after_days > 0)
        return Answer(request, wait_days)

    def _book_course(self, request: Request, first: DayRequest) -> Answer:
        book, stream = self._book, request.stream
        asked = CourseRequest(first, stream.visits, stream.every)
        ranked = self._advisers.courses.rank(asked, book, self._tables, starts=1).ranked
        if not ranked:
            return Answer(request, None)
        course = ranked[0].choice
        wait_days = (course.days[0] - book.today).days
        for attendance, day, start in zip(request.visits, course.days, course.starts, strict=True):
            self._note(request, attendance, day, (course.physician_id, start), wait_days)
        book.book_course(course)
        return Answer(request, wait_days)

    def _time_of(self, day: date, place: Place) -> tuple[str, int]:
        column = self._book.sheet(day).columns[place.column]
        return column.physician_id, column.starts[place.slot]

    def _note(self, request: Request, attendance: Attendance, day: date, time: tuple[str, int], lead_days: int) -> None:
        """A cancellation comes as some date begins, from tomorrow to the visit's own."""
        book, share = self._book, self._config.patients.cancel_share
        cancelled = day > book.today and attendance.cancel_draw < share
        appointment = Appointment(day, *time, request, attendance, book.now, lead_days, cancelled)
        self._diary.appointments[day].append(appointment)
        if cancelled:
            days_later = 1 + int(attendance.cancel_draw / share * (day - book.today).days)
            self._cancellations[book.today + timedelta(days_later)].append(appointment)


def _moment(hours: Sequence[Span], share: float) -> float:
    """The instant at which that share of the hours has passed."""
    left = share * sum(end - start for start, end in hours)
    for start, end in hours:
        if left < end - start:
            return start + left
        left -= end - start
    return hours[-1][1]
