"""Chooses the days, the physician and the times of a series of visits, under whichever policy chooses days."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from app.clinics.calendar import Calendar
from app.clinics.config import ClinicConfig
from app.decisions import first_free
from app.decisions.advice import Advice, BookView, CourseTerms, DayRequest, Option, Tables
from app.decisions.course_days import CourseDays
from app.decisions.layouts import WallClock
from app.decisions.wording import timing
from app.kit.words import day_in_words
from solvers.clinic.courses import Bookable, Course, EarliestFirst, Every, Wanted, rank_courses

_NO_ROOM = "Nobody has room for every visit of your course yet, so you are on the waiting list."
_NOBODY_THROUGHOUT = (
    "No one physician works on all the days of your course, so you are on the waiting list. "
    "If you choose a physician, we can book it on the days that they work."
)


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
    only_physician_id: str | None = None
    """The physician who must give the course, if the book has been narrowed to one."""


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
        self._calendar = Calendar(config)

    def rank(self, request: CourseRequest, book: BookView, tables: Tables, starts: int = 4) -> Advice[Course]:
        """Up to `starts` whole courses with different first days, best first; none if the course fits nowhere.

        A course takes every open day. If no rota has them all, it takes the days on which its physician works, so that
        a locum's Saturdays do not keep it waiting for ever.
        """
        first, only = request.first, request.only_physician_id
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

        def best_on(days: CourseDays) -> list[Course]:
            return rank_courses(wanted, days.within(terms.dates), terms.prices, self._clock.minutes, starts)

        open_days = CourseDays(self._calendar, first.visit_type, request.every)
        courses, why_not = best_on(open_days), _NO_ROOM
        if not courses and open_days.nobody_works_them_all(terms.dates, request.count, wanted.latest_start, only):
            rotas = [open_days._replace(physician_id=only)] if only else open_days.of_regular_staff(terms.dates)
            found = (course for rota in rotas for course in best_on(rota))
            courses = sorted(found, key=lambda course: (course.cost, course.days[0]))[:starts]
            if not rotas:
                why_not = _NOBODY_THROUGHOUT
        if not courses:
            return Advice([], terms.source, terms.rule, terms.policy_id, why_not)
        reason = _reason(courses[0], terms)
        if terms.policy_id is None:
            return Advice([Option(course, None) for course in courses], terms.source, terms.rule, None, reason)
        options = [Option(course, course.cost - courses[0].cost) for course in courses]
        return Advice(options, terms.source, terms.rule, terms.policy_id, reason, "cost")

    def days(
        self, first_day: date, count: int, every: Every, visit_type: str, book: BookView, worked_by: str | None = None
    ) -> list[date]:
        """The dates of a course from that day on, whether or not they have room. Fewer if the horizon ends first.

        With `worked_by`, only the dates on which that physician works.
        """
        days = CourseDays(self._calendar, visit_type, every, worked_by)
        return days.first_few(Bookable(first_day, book.last_day, book.sheet), count)


def _reason(course: Course, terms: CourseTerms) -> str:
    start = course.days[0]
    reason = f"Your course can start on {day_in_words(start)}"
    if terms.due:
        reason += f", {timing(start, terms.due)}"
    if len(course.days) > 1:
        reason += f", and its {len(course.days)} visits end on {day_in_words(course.days[-1])}"
    return f"{reason}."
