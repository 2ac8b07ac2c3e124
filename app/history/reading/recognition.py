"""Gives roles to the columns whose names are not the usual ones, from their words and their values.

What is clear becomes a heading. What is only likely becomes a guess, which is offered and never used.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from app.history.reading import keywords
from app.history.reading.events import find_event_columns
from app.history.reading.headers import BY_VALUES, BY_WORDS, Header, Heading
from app.history.reading.names import usual_role, words_of
from app.history.reading.samples import Sample
from app.history.reading.words import says_who_came, says_who_walked_in

STAGES = ("arrived_at", "started_at", "ended_at")
"""In the order in which they happen."""

_MOST_TIME_COLUMNS = 12
_LONGEST_USUAL_VISIT = 45 * 60
_DOCTOR = re.compile(r"(dr|dra|doctor|docteur|prof)\b", re.IGNORECASE)


def recognise(header: Header, rows: Sequence[Sequence[str]], settled: set[str]) -> Header:
    """`rows` are the table's first ones. The roles in `settled` are the caller's to give."""
    return _Recognition(header, rows, settled).completed_header()


class _Recognition:
    def __init__(self, header: Header, rows: Sequence[Sequence[str]], settled: set[str]) -> None:
        self._header = header
        self._names = header.names
        self._samples = [
            Sample([row[index] for row in rows], is_named_a_time=_names_a_time(name))
            for index, name in enumerate(header.names)
        ]
        self._headings = list(header.headings)
        self._settled = settled
        self._guesses: dict[int, str] = {}

    def completed_header(self) -> Header:
        self._release_times_named_like_lengths()
        self._by_words()
        self._by_categories()
        self._by_order_of_times()
        self._by_being_the_only_date()
        self._mark_event_log()
        self._guess_the_rest()
        return replace(
            self._header,
            headings=sorted(self._headings, key=lambda heading: heading.index),
            guesses={index: role for index, role in self._guesses.items() if role not in self._settled},
            holds=[sample.holds for sample in self._samples],
        )

    def _with_role(self, *roles: str) -> list[Heading]:
        return [heading for heading in self._headings if heading.role in roles]

    def _unclaimed(self) -> Iterator[tuple[int, Sample]]:
        claimed = {heading.index for heading in self._headings}
        return ((i, sample) for i, sample in enumerate(self._samples) if self._names[i] and i not in claimed)

    def _give(self, index: int, role: str, rank: int = BY_VALUES) -> None:
        if role not in self._settled:
            self._headings.append(Heading(index, self._names[index], role, rank))

    def _release_times_named_like_lengths(self) -> None:
        """A "Consultation time" that has dates, or that comes soon after the arrival, is when it began."""
        arrivals = [sample for sample in self._samples if sample.has_times]
        for heading in self._with_role("duration"):
            sample = self._samples[heading.index]
            if heading.named_by_caller or not (sample.has_times and words_of(heading.name).endswith("time")):
                continue
            gaps = [sample.seconds_after(earlier) for earlier in arrivals]
            if sample.holds == "dates with times" or any(gap and gap < 3 * 3600 for gap in gaps):
                self._headings.remove(heading)

    def _by_words(self) -> None:
        for index, sample in self._unclaimed():
            name = self._names[index]
            length, moment = keywords.length_role(name), keywords.moment_role(name)
            if length and sample.holds in ("numbers", "lengths of time"):
                self._give(index, length, BY_WORDS)
            elif moment and sample.may_be_moments:
                self._give(index, moment[0], BY_WORDS + moment[1])

    def _by_categories(self) -> None:
        """Some values speak for themselves: Walk-in, No-show, Dr Rao."""
        for index, sample in enumerate(self._samples):
            own = [heading for heading in self._headings if heading.index == index]
            if sample.holds != "text" or not self._names[index] or any(heading.named_by_caller for heading in own):
                continue
            if not self._with_role("walk_in") and says_who_walked_in(sample.values):
                self._give(index, "walk_in")
            elif own:
                continue
            elif not self._with_role("showed", "no_show") and says_who_came(sample.values):
                self._give(index, "status")
            elif "refer" not in words_of(self._names[index]) and all(map(_DOCTOR.match, sample.values)):
                self._give(index, "physician")

    def _unnamed_times(self) -> list[int]:
        def has_no_role(name: str) -> bool:
            return keywords.is_other_event(name) or keywords.is_about_waiting(name) or keywords.is_planned(name)

        found = [i for i, sample in self._unclaimed() if sample.has_times and not has_no_role(self._names[i])]
        return found[:_MOST_TIME_COLUMNS]

    def _stage_columns(self, role: str) -> list[int]:
        """The columns of times that are named for a stage, the surest first."""
        headings = sorted(self._with_role(role), key=lambda heading: heading.rank)
        return [heading.index for heading in headings if self._samples[heading.index].has_times]

    def _by_order_of_times(self) -> None:
        """Three times that follow one another in each row are the arrival, the start and the end."""
        named = [self._stage_columns(role) for role in STAGES]
        if all(named) or any(role in self._settled and not own for role, own in zip(STAGES, named, strict=True)):
            return
        unnamed = self._unnamed_times()
        arrivals, starts, ends = (own[:1] or unnamed for own in named)
        if len(named[1]) == 2 and not named[0] and "started_at" not in self._settled:
            arrivals = starts = named[1]  # As in "Call started" and "Call answered".
        chains = [chain for chain in product(arrivals, starts, ends) if self._is_a_visit(*chain)]
        if len(chains) == 1:
            for index, role in zip(chains[0], STAGES, strict=True):
                if index not in self._stage_columns(role):
                    self._headings = [heading for heading in self._headings if heading.index != index]
                    self._give(index, role)
        elif chains:
            likeliest = min(chains, key=lambda chain: (chain[0], -chain[2], -chain[1]))
            self._guesses |= {i: role for i, role in zip(likeliest, STAGES, strict=True) if i in unnamed}

    def _is_a_visit(self, *indexes: int) -> bool:
        arrival, start, end = (self._samples[index] for index in indexes)
        is_an_appointment = arrival.is_on_a_grid and not start.is_on_a_grid
        in_order = start.seconds_after(arrival) is not None and end.seconds_after(start) is not None
        return in_order and not (is_an_appointment and indexes[0] not in self._stage_columns("arrived_at"))

    def _unnamed_dates(self) -> list[int]:
        found = [index for index, sample in self._unclaimed() if sample.holds == "dates"]
        return [index for index in found if not keywords.is_other_event(self._names[index])]

    def _by_being_the_only_date(self) -> None:
        holds = {self._samples[heading.index].holds for heading in self._headings}
        needs_a_date = "times of day" in holds and not holds & {"dates", "dates with times"}
        if needs_a_date and not self._with_role("date") and len(dates := self._unnamed_dates()) == 1:
            self._give(dates[0], "date")

    def _mark_event_log(self) -> None:
        found = find_event_columns(self._headings, self._samples)
        if not found or any(role in self._settled and not self._with_role(role) for role in found):
            return
        for role, index in found.items():
            if role not in self._settled:
                rank = min((h.rank for h in self._headings if h.index == index), default=BY_VALUES)
                self._headings = [h for h in self._headings if h.index != index and h.role != role]
                self._give(index, role, rank)

    def _guess_the_rest(self) -> None:
        if not self._guesses:
            self._guess_times()
        has_times = any(sample.has_times for sample in self._samples)
        roles = ["date"] if has_times else ["booked_at", "appointment_at"]
        self._guesses |= dict(zip(self._unnamed_dates(), [r for r in roles if not self._with_role(r)], strict=False))
        if self._with_role("duration") or "ended_at" in self._guesses.values():
            return
        for index, sample in self._unclaimed():
            name = self._names[index]
            repeats = sample.holds == "numbers" and len(sample.values) < sum(map(bool, sample.cells))
            is_other = keywords.is_about_waiting(name) or not keywords.may_be_a_length(name)
            if not is_other and (sample.holds == "lengths of time" or (repeats and len(sample.values) > 2)):
                self._guesses[index] = "duration"
                return

    def _guess_times(self) -> None:
        unnamed = self._unnamed_times()
        arrivals, starts, ends = (self._stage_columns(role) for role in STAGES)
        if len(unnamed) >= 2 and not (arrivals or starts or ends):
            for first, second in product(unnamed, unnamed):
                if (gap := self._samples[second].seconds_after(self._samples[first])) is not None:
                    first_role = "started_at" if gap <= _LONGEST_USUAL_VISIT else "arrived_at"
                    self._guesses |= {first: first_role, second: "ended_at"}
                    return
        for index in unnamed[:1]:
            sample = self._samples[index]
            if starts and not ends and sample.seconds_after(self._samples[starts[0]]) is not None:
                self._guesses[index] = "ended_at"
            elif arrivals and not starts and sample.seconds_after(self._samples[arrivals[0]]) is not None:
                self._guesses[index] = "started_at"
            elif (arrivals or starts) and sample.is_on_a_grid and not self._with_role("appointment_at"):
                self._guesses[index] = "appointment_at"
            elif not arrivals:
                self._guesses[index] = "arrived_at"


def _names_a_time(name: str) -> bool:
    """Whether numbers under this header could be dates or times, and not the likes of "Arrival mode"."""
    words = words_of(name)
    role, _ = usual_role(name) or (keywords.length_role(name) or "", 0)
    if role in ("duration", "wait") or " to " in words:
        return False
    return role.endswith("_at") or bool(re.search(r"date|time|\b(dt|dttm|ts|tm|at|hhmm)\b|[时時日]", words))
