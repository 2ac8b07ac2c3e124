"""Chooses the days, the physician and the times of a series of visits, under whichever policy chooses days."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import islice

from app.clinics.config import ClinicConfig
from app.decisions import first_free
from app.decisions.advice import Advice, BookView, CourseTerms, DayRequest, Option, Tables
from app.decisions.layouts import WallClock
from app.decisions.wording import timing
from app.kit.words import day_in_words
from solvers.clinic.courses import Bookable, Course, EarliestFirst, Every, Wanted, open_days, rank_courses


@dataclass(frozen=True, slots=True)
class CourseRequest:
    first: DayRequest
    """The first visit. The others have its type and length."""
    count: int
    every: Every
    latest_date: date | None = None
    """Of the first visit."""
    preferred_minute: int | None = None
    """Minutes after local midnight."""
    preferred_physician_id: str | None = None


Terms = Callable[[DayRequest, int, BookView, Tables], CourseTerms]
"""From a course's first visit and its number of visits, to the dates that it may use and what each would cost."""


def _earliest(first: DayRequest, visits: int, book: BookView, tables: Tables) -> CourseTerms:
    dates = Bookable(max(book.today, first.earliest_date or book.today), book.last_day, book.sheet)
    return CourseTerms(dates, EarliestFirst(), "policy", first_free.RULE)


class Adviser:
    def __init__(self, config: ClinicConfig, terms: Terms = _earliest) -> None:
        """With no `terms` from a day policy, a course starts as soon as all its visits fit."""
        self._visit_types, self._terms = config.visit_type_by_id, terms
        self._clock = WallClock(config.timezone)
        self._from_tomorrow = config.priority_booking is not None and not config.priority_booking.same_day

    def rank(self, request: CourseRequest, book: BookView, tables: Tables, starts: int = 4) -> Advice[Course]:
        """Up to `starts` whole courses with different first days, best first; none if the course fits nowhere."""
        first = request.first
        wanted = Wanted(
            visit_type=first.visit_type,
            slots=first.slots or self._visit_types[first.visit_type].slots,
            visits=request.count,
            every=request.every,
            latest_start=request.latest_date or date.max,
            preferred_minute=request.preferred_minute,
            preferred_physician_id=request.preferred_physician_id,
        )
        terms = self._terms(first, request.count, book, tables)
        courses = rank_courses(wanted, terms.dates, terms.prices, self._clock.minutes, starts)
        if not courses:
            reason = "I am sorry, nobody has room for every visit of this course on the days that we can book."
            return Advice([], terms.source, terms.rule, terms.policy_id, reason)
        reason = _reason(courses[0], terms)
        if terms.policy_id is None:
            return Advice([Option(course, None) for course in courses], terms.source, terms.rule, None, reason)
        options = [Option(course, course.cost - courses[0].cost) for course in courses]
        return Advice(options, terms.source, terms.rule, terms.policy_id, reason, "cost")

    def first_day(self, book: BookView) -> date:
        """The first date that the clinic's day policy can book."""
        return book.today + timedelta(self._from_tomorrow)

    def days(self, first_day: date, count: int, every: Every, visit_type: str, book: BookView) -> list[date]:
        """The dates of a course from that day on, whether or not they have room. Fewer if the horizon ends first."""
        dates = open_days(Bookable(first_day, book.last_day, book.sheet), visit_type, every)
        return [day for day, _ in islice(dates, count)]


def _reason(course: Course, terms: CourseTerms) -> str:
    start = course.days[0]
    reason = f"Your course can start on {day_in_words(start)}"
    if terms.due:
        reason += f", {timing(start, terms.due)}"
    if len(course.days) > 1:
        reason += f", and its {len(course.days)} visits end on {day_in_words(course.days[-1])}"
    return f"{reason}."
