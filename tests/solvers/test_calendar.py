"""The calendar against a reading of the rota that looks at one quarter of an hour at a time."""

import random
from calendar import monthrange
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from pydantic import ValidationError

from app.clinics.calendar import Calendar, dates
from app.clinics.config import ClinicConfig
from solvers.clinic.day_sheet import bits
from tests.support.api import small_clinic

STEP = 15 * 60
CODES = ["MO", "TU", "WE", "TH", "FR", "SA", "SU"]
TYPES = ["return", "long"]
CLOCK_CHANGES = [
    ("Europe/London", date(2027, 3, 28)),
    ("America/New_York", date(2027, 11, 7)),
    ("Australia/Lord_Howe", date(2027, 10, 3)),  # By half an hour.
    ("America/Santiago", date(2027, 9, 5)),  # Midnight is skipped.
    ("America/Havana", date(2027, 11, 7)),  # Midnight comes twice.
    ("Asia/Kathmandu", date(2027, 12, 31)),  # None, but a new year.
]


def random_entry(rng, near):
    """A shift or a closure as a config has it, and a test of whether it falls on a date."""
    first = near - timedelta(rng.choice([rng.randrange(-3, 6), rng.randrange(900)]))
    start, length = rng.randrange(96), rng.randrange(1, 50)
    clock = [f"{quarter % 96 // 4:02}:{quarter % 4 * 15:02}" for quarter in (start, start + length)]
    every, weekdays, nth = rng.randrange(1, 4), rng.sample(range(7), 4), rng.choice([1, 2, 4, -1])
    monday = first - timedelta(first.weekday())

    def is_nth(day):
        from_the_end = monthrange(day.year, day.month)[1] - day.day
        return from_the_end < 7 if nth == -1 else (day.day - 1) // 7 + 1 == nth

    rule, falls = rng.choice(
        [
            (None, lambda day: day == first),
            (f"FREQ=DAILY;INTERVAL={every}", lambda day: (day - first).days % every == 0),
            (f"FREQ=DAILY;COUNT={every * 2}", lambda day: (day - first).days < every * 2),
            (
                f"FREQ=WEEKLY;INTERVAL={every};BYDAY={','.join(CODES[day] for day in weekdays)}",
                lambda day: day.weekday() in weekdays and (day - monday).days // 7 % every == 0,
            ),
            (
                f"FREQ=MONTHLY;BYDAY={','.join(f'{nth}{CODES[day]}' for day in weekdays)}",
                lambda day: day.weekday() in weekdays and is_nth(day),
            ),
        ]
    )
    entry = {"hours": "-".join(clock), "from": str(first)}
    last = date.max
    if rule:
        entry["repeat"] = rule
        if first < near - timedelta(60) and rng.random() < 0.3:
            last = near + timedelta(rng.randrange(-2, 3))
            entry["until"] = str(last)
    return entry, lambda day: first <= day <= last and falls(day), start, length


def shift_date(entry, wall):
    """The date of the entry's occurrence that holds the wall time, if one does."""
    _, falls, start, length = entry
    for days_ago in (0, 1):
        day = wall.date() - timedelta(days_ago)
        if falls(day) and start <= days_ago * 96 + wall.hour * 4 + wall.minute // 15 < start + length:
            return day
    return None


def wall_times(zone, first, last):
    """Each instant with the latest time that the clock has shown, so a repeated hour goes with its end."""
    begin = int(datetime(first.year, first.month, first.day, tzinfo=UTC).timestamp()) - 86_400
    latest = datetime.min
    for instant in range(begin, begin + ((last - first).days + 3) * 86_400, STEP):
        local = datetime.fromtimestamp(instant, zone).replace(tzinfo=None)
        latest = max(latest, local)
        if first <= local.date() <= last:
            yield instant, latest


@pytest.mark.parametrize(("zone", "change"), CLOCK_CHANGES)
def test_the_calendar_agrees_with_a_plain_reading_of_random_rotas(zone, change):
    rng, worked, refused = random.Random(zone), 0, 0
    first, last = change - timedelta(4), change + timedelta(4)
    for _ in range(40):
        shifts = [random_entry(rng, change) for _ in range(rng.randrange(1, 4))]
        closures = [random_entry(rng, change) for _ in range(rng.randrange(3))]
        closed_date = change + timedelta(rng.randrange(-8, 8))
        for written, *_ in shifts:
            extras = [{}, {"bookable": False}, {"release_days": rng.randrange(3)}, {"visit_types": ["long"]}]
            written.update(rng.choice(extras))
        clinic = small_clinic(timezone=zone, slot_minutes=15, closed_dates=[str(closed_date)])
        clinic["closures"] = [written for written, *_ in closures]
        clinic["physicians"][0] = {"id": "junior", "shifts": [written for written, *_ in shifts]}
        try:
            calendar = Calendar(ClinicConfig.model_validate(clinic))
        except ValidationError as error:
            day = date.fromisoformat(str(error).partition("On ")[2][:10])
            quarters = (datetime(day.year, day.month, day.day) + timedelta(minutes=15 * n) for n in range(96))
            assert any(sum(bool(shift_date(shift, wall)) for shift in shifts) > 1 for wall in quarters)
            refused += 1
            continue

        on_duty, bookable = set(), {}
        for instant, wall in wall_times(ZoneInfo(zone), first, last):
            current = [(shift[0], day) for shift in shifts if (day := shift_date(shift, wall))]
            assert len(current) <= 1, "An overlap was accepted."
            if current and wall.date() != closed_date and not any(shift_date(one, wall) for one in closures):
                ((written, day),) = current
                on_duty.add(instant)
                if written.get("bookable", True):
                    released = (day - change).days <= written.get("release_days", 99)
                    bookable[instant] = (written.get("visit_types", TYPES), released)

        duties = [duty for day in dates(first, last) for duty in calendar.duties_on("junior", day)]
        assert {at for duty in duties for at in range(duty.start, duty.end, STEP)} == on_duty
        noon = calendar.instant(change, 12 * 60)
        for name, length in (("return", 1), ("long", 2)):
            found, free = set(), set()
            for day in dates(first, last - timedelta(1)):
                for column in calendar.empty_sheet(day).columns:
                    if column.physician_id == "junior":
                        found |= {column.starts[n] for n in bits(column.openings(name, length))}
                        free |= {column.starts[n] for n in bits(column.as_of(noon).openings(name, length))}
            usable = {at: released for at, (types, released) in bookable.items() if name in types}
            visits = {at: range(at, at + length * STEP, STEP) for at in usable if at < calendar.instant(last)}
            expected = {at for at, slots in visits.items() if all(slot in usable for slot in slots)}
            assert found == expected
            assert free == {at for at in expected if at >= noon and all(usable[slot] for slot in visits[at])}
        worked += bool(on_duty)
    assert worked >= 10 and refused >= 3


def night_calendar(physician):
    clinic = small_clinic(timezone="Europe/London")
    clinic["physicians"] = [{"id": "a", "level": "senior", "overtime_minutes": 60, **physician}]
    return Calendar(ClinicConfig.model_validate(clinic))


@pytest.mark.parametrize(
    "physician",
    [
        {"shifts": [{"hours": "20:00-06:00", "from": "2027-01-01", "repeat": "FREQ=DAILY"}]},
        {"hours": {day: ["20:00-06:00"] for day in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")}},
        {"hours": {day: ["00:00-06:00", "20:00-24:00"] for day in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")}},
    ],
)
def test_a_night_is_one_working_day_however_it_is_written(physician):
    calendar = night_calendar(physician)

    def working(moment):
        day, _ = calendar.working_day("a", datetime.fromisoformat(f"2027-{moment}Z").timestamp())
        ((start, end),) = day.spans
        return f"{calendar.local(start):%d %H:%M}", (end - start) / 3600, (day.last_start - end) / 60

    assert {working(f"03-{moment}") for moment in ("01T12:00", "01T23:59", "02T00:00", "02T06:30")} == {
        ("01 20:00", 10, 60)
    }
    assert working("03-02T18:00") == ("02 20:00", 10, 60)
    assert (working("03-28T00:30"), working("10-31T00:30")) == (("27 20:00", 9, 60), ("30 20:00", 11, 60))

    (column,) = calendar.empty_sheet(date(2027, 3, 2)).columns

    def times(mask):
        return [f"{calendar.local(column.starts[position]):%H:%M}" for position in bits(mask)]

    assert times(column.own & ~column.regular) == ["06:00", "06:30"]
    assert times(column.openings("long", 2, overtime=False))[-1] == "23:30"
    assert column.in_hours.bit_count() == 20


def test_overtime_stops_at_a_closure():
    clinic = small_clinic(closures=[{"hours": "11:00-18:00", "from": "2027-03-03"}])
    clinic["physicians"][0]["overtime_minutes"] = 60
    calendar = Calendar(ClinicConfig.model_validate(clinic))
    assert [calendar.empty_sheet(date(2027, 3, day)).overtime_slots for day in (2, 3)] == [2, 0]
    noon = calendar.instant(date(2027, 3, 3), 12 * 60)
    assert calendar.working_day("junior", noon)[0].last_start == noon - 3600
