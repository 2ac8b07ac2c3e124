"""When a message was sent, and when its appointment is. Each version, and each vendor, has a place for the latter."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

from app.integrations.hl7.faults import Condition, MessageError
from app.integrations.hl7.message import Message
from app.integrations.hl7.resources import RESOURCE_TIMES, resources
from app.kit.schemas import FIRST_YEAR, LAST_YEAR

_TIME = re.compile(r"([0-9]{8})([0-9]{2})([0-9]{2})([0-9]{2})?(\.[0-9]{1,6})?([+-][0-9]{2}:?[0-9]{2}|Z)?")
_DAY_OR_HOUR = re.compile(r"[0-9]{8}([0-9]{2})?([+-][0-9]{4})?")
_AMOUNT = re.compile(r"([SMH]?)([0-9]{1,7}(?:\.[0-9]+)?)")
_UNIT_SECONDS = {"S": 1, "M": 60, "H": 3600}
_FEWEST_SECONDS = 300
"""By the standard a length with no unit is in seconds. Below this it can only be minutes, as most senders mean."""


class Period(NamedTuple):
    start: datetime
    end: datetime | None


class _Written(NamedTuple):
    place: str
    start: str
    end: str
    amount: str
    unit: str


def sent_at(message: Message, zone: tzinfo) -> datetime | None:
    """None unless MSH-7, which old versions may leave out, gives the time to the minute."""
    written = message.header.sent_at
    if not written or _DAY_OR_HOUR.fullmatch(written):
        return None
    return _moment(written, zone, "MSH-7")


def period(message: Message, zone: tzinfo) -> Period | None:
    """From the first place that has a start. A time with no offset is the clinic's, unless MSH-7 is in another zone."""
    sent = sent_at(message, zone)
    if sent and sent.tzinfo and sent.utcoffset() != sent.astimezone(zone).utcoffset():
        zone = sent.tzinfo
    places = list(_places(message))
    found = next((written for written in places if written.start), None)
    if found is None:
        return None
    start = _moment(found.start, zone, found.place)
    if found.end:
        end = _moment(found.end, zone, found.place)
        return Period(start, None if end == start else end)  # Some senders repeat the start for want of an end.
    length = next(filter(None, map(_length, [found, *places])), None)
    return Period(start, start.astimezone(UTC) + length if length else None)


def _places(message: Message) -> Iterator[_Written]:
    """TQ1 replaced SCH-11 in version 2.5, so it comes first."""
    get = message.get
    yield _Written("TQ1-7", get("TQ1", 7), get("TQ1", 8), get("TQ1", 6), get("TQ1", 6, 2))
    start = get("SCH", 11, 4)
    if not start and _TIME.fullmatch(get("SCH", 11)):  # The whole field, where its fourth component should be.
        start = get("SCH", 11)
    yield _Written("SCH-11", start, get("SCH", 11, 5), get("SCH", 9), get("SCH", 10))
    yield _Written("SCH-11", "", "", get("SCH", 11, 3), "")
    for name, field in RESOURCE_TIMES.items():
        for segment in resources(message, name):
            yield _Written(f"{name}-{field}", segment.get(field), "", segment.get(field + 3), segment.get(field + 4))


def _length(written: _Written) -> timedelta | None:
    parts = _AMOUNT.fullmatch(written.amount.upper())
    if parts is None:
        return None
    amount, unit = float(parts[2]), parts[1] or written.unit[:1].upper()
    if not unit:
        unit = "M" if amount < _FEWEST_SECONDS else "S"
    if unit not in _UNIT_SECONDS:
        cause = f"'{written.unit[:20]}' is no unit for an appointment's length. Use s, min or h."
        raise MessageError(Condition.BAD_VALUE, cause, written.place)
    return timedelta(seconds=amount * _UNIT_SECONDS[unit])


def _moment(text: str, zone: tzinfo, place: str) -> datetime:
    parts = _TIME.fullmatch(text)
    try:
        if parts and FIRST_YEAR <= int(text[:4]) <= LAST_YEAR:
            day, hour, minute, second, fraction, offset = parts.groups("")
            moment = datetime.fromisoformat(f"{day}T{hour}{minute}{second or '00'}{fraction}{offset}")
            return moment if offset else moment.replace(tzinfo=zone)
    except ValueError:
        pass
    cause = f"{place} has '{text[:30]}', which is no date and time. Write it as YYYYMMDDHHMM, with an offset if any."
    raise MessageError(Condition.BAD_VALUE, cause, place)
