"""Turns exported files into a `History`, and accounts for every row."""

import hashlib
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from zoneinfo import ZoneInfo

import numpy as np

from app.clinics.config import ClinicConfig
from app.history.options import FitError, FitOptions, quoted
from app.history.questions import Ask, UnclearError, question
from app.history.reading.columns import Columns
from app.history.reading.encodings import WESTERN
from app.history.reading.entries import Entries
from app.history.reading.rows import FILTERED
from app.history.reading.tables import Table, read_tables
from app.history.reading.words import label_key, tidy
from app.history.records import History, Mask, Records, first_known, period_of, span_of
from app.history.schemas import LISTED_LINES, FitSource, Question, RowCounts, RowGroup
from app.kit.errors import ServiceError

_SKIPPED_SHARE_TO_MENTION = 0.02
_SITES_NAMED = 12


def read_history(files: Iterable[tuple[str, bytes]], options: FitOptions, clinic: ClinicConfig | None) -> History:
    """`files` are (name, content) pairs. An error's message starts with the name of the file at fault.

    Raises `UnclearError` with every question that the files leave open.
    """
    parts: list[History] = []
    questions: list[Question] = []
    seen: dict[bytes, str] = {}
    for name, data in files:
        asked: list[Question] = []
        try:
            if (digest := hashlib.sha256(data).digest()) in seen:
                raise FitError(f"This is the same as {seen[digest]}, and would count twice. Give it once.")
            seen[digest] = name
            tables, other_sheets = read_tables(data, options, ask=asked.append)
            parts += [_TableHistory(name, table, options, clinic, asked.append).history() for table in tables]
        except ServiceError as error:
            error.detail = f"{name}: {error.detail}"
            raise
        distinct = {entry.message: entry for entry in asked}
        questions += [entry.model_copy(update={"message": f"{name}: {text}"}) for text, entry in distinct.items()]
        if other_sheets and not options.sheet:
            parts[-1].notes.append(
                f'Read the sheet "{tables[0].sheet}" of {name}, and not {quoted(other_sheets)}, which repeat '
                "its rows, are hidden or hold no table. --sheet chooses others."
            )
    history = _joined(parts)
    if questions:
        raise UnclearError(questions, history.sources, options)
    if not history.rows.used:
        reasons = "; ".join(f"{g.reason} ({g.count:,}, from line {g.lines[0]})" for g in history.rows.reasons)
        raise FitError(f"{', '.join(seen.values())}: Every row was skipped: {reasons}.")
    return history


def _joined(parts: Sequence[History]) -> History:
    spans = [part.request_days for part in parts if part.request_days]
    rows = RowCounts(
        read=sum(part.rows.read for part in parts),
        used=sum(part.rows.used for part in parts),
        skipped=sum(part.rows.skipped for part in parts),
        reasons=[group for part in parts for group in part.rows.reasons],
        incomplete=[group for part in parts for group in part.rows.incomplete],
    )
    return History(
        Records.joined([part.records for part in parts]) if len(parts) > 1 else parts[0].records,
        (min(first for first, _ in spans), max(last for _, last in spans)) if spans else None,
        rows,
        [source for part in parts for source in part.sources],
        list(dict.fromkeys(note for part in parts for note in part.notes)),
    )


def _renamings(options: FitOptions, clinic: ClinicConfig | None) -> Mapping[str, str]:
    known = (*clinic.visit_type_by_id, *clinic.priority_ids) if clinic else ()
    ids = {label_key(name): name for name in known}
    for physician in clinic.physicians if clinic else ():
        ids = dict.fromkeys(map(label_key, (physician.id, physician.display_name)), physician.id) | ids
    return ids | {label_key(label): ids.get(label_key(new), tidy(new)) for label, new in options.renamings()}


class _TableHistory:
    def __init__(self, file: str, table: Table, options: FitOptions, clinic: ClinicConfig | None, ask: Ask) -> None:
        if not len(table.lines) and FILTERED in table.skipped:
            raise FitError(f"No row has {' and '.join(options.where)}. Check the values given to --where.", "where")
        if not len(table.lines):
            raise FitError("There are no rows below the header. Export a period that has some.")
        self._file, self._table, self._options, self._ask = file, table, options, ask
        renamed = _renamings(options, clinic)
        self._columns = Columns(table, options, renamed, ask)
        table.cells.clear()  # The text is most of the memory that a fit takes.
        zone = ZoneInfo(clinic.timezone) if clinic else None
        self._entries = Entries(self._columns, len(table.lines), zone, renamed)
        self._notes = [*self._columns.choices.notes, *self._entries.notes]
        if table.guessed_encoding:
            self._check_guess(table.guessed_encoding, clinic)

    def history(self) -> History:
        entries, choices = self._entries, self._columns.choices
        records = entries.records
        informative = records.informative()
        if informative.any() or any(rows.any() for rows in (*entries.gaps.values(), *entries.bad_rows.values())):
            self._note_doubtful_columns()
        else:
            self._ask_for_columns()
        faulty = np.logical_or.reduce([np.zeros_like(informative), *entries.bad_rows.values()])
        has_rates = np.isfinite(records.walked_in).any() or np.isfinite(records.requested).any()
        if has_rates and faulty.mean() > _SKIPPED_SHARE_TO_MENTION:
            self._notes.append(f"{faulty.mean():.0%} of rows were faulty, so rates may be low by as much.")
        reasons = {**entries.not_visits, "a date outside the period": self._outside_period(), **entries.bad_rows}
        reasons |= {reason: rows & ~informative for reason, rows in entries.gaps.items()}
        reasons["nothing to estimate from"] = ~informative
        used, counts = self._account(reasons)
        self._note_sites(used)
        source = FitSource(
            file=self._file,
            sheet=self._table.sheet,
            columns=choices.uses(),
            ignored_columns=choices.ignored(),
            headers=choices.header_roles(),
        )
        span = span_of(np.where(faulty, np.nan, records.requested), self._options)
        return History(records[used], span, counts, [source], self._notes)

    def _account(self, reasons: Mapping[str, Mask]) -> tuple[Mask, RowCounts]:
        """The rows that are used. A skipped row is counted under the first of `reasons` that applies to it."""
        all_lines = self._table.lines
        used, lines = np.ones(len(all_lines), dtype=np.bool_), dict(self._table.skipped)
        for reason, rows in reasons.items():
            lines[reason] = sorted([*lines.get(reason, ()), *all_lines[rows & used].tolist()])
            used &= ~rows
        skipped = [self._group(reason, numbers) for reason, numbers in lines.items()]
        gaps = [self._group(reason, all_lines[rows & used].tolist()) for reason, rows in self._entries.gaps.items()]
        left_out = sum(group.count for group in skipped)
        return used, RowCounts(
            read=int(used.sum()) + left_out,
            used=int(used.sum()),
            skipped=left_out,
            reasons=[group for group in skipped if group.count],
            incomplete=[group for group in gaps if group.count],
        )

    def _check_guess(self, code_page: str, clinic: ClinicConfig | None) -> None:
        """A guessed code page matters only to names that are not ASCII. One of the clinic's own confirms it."""
        columns = (self._columns.visit_type, self._columns.priority)
        names = {name for labels in columns if labels for name in labels.names if not name.isascii()}
        staff = self._columns.physician.names if self._columns.physician else []
        if clinic and names.intersection((*clinic.visit_type_by_id, *clinic.priority_ids)):
            return
        headers_confirm = any(not use.header.isascii() for use in self._columns.choices.uses())
        looks_western = code_page == WESTERN and all(re.search("[A-Za-z]", name) for name in names)
        if names and not (looks_western or headers_confirm):
            message = (
                "The file is not UTF-8, and its names could be in several code pages. Save it as CSV UTF-8, "
                "or give --encoding, such as cp1250, cp1251, gbk or shift_jis."
            )
            self._ask(question("encoding", message, list(dict.fromkeys([code_page, "cp1250", "cp1251", "gbk"]))))
        elif names or not "".join(staff).isascii():
            self._notes.append(f"The file was read as {code_page}. If names look wrong, give --encoding.")

    def _outside_period(self) -> Mask:
        records = self._entries.records
        others = (column.day for column in self._entries.moments.values())
        days = first_known(records.requested, np.floor(records.walked_in), *others)
        if (self._options.since or self._options.until) and np.isnan(days).all() and records.informative().any():
            raise FitError("The file has no dates. Leave out --since and --until.", "since")
        first, last = period_of(self._options)
        return np.asarray((days < first) | (days > last))

    def _group(self, reason: str, lines: Sequence[int]) -> RowGroup:
        listed = list(lines[:LISTED_LINES])
        return RowGroup(reason=reason, count=len(lines), lines=listed, file=self._file, sheet=self._table.sheet)

    def _note_sites(self, used: Mask) -> None:
        for header, labels in self._columns.sites.items():
            counts = np.bincount(labels.codes[used & (labels.codes >= 0)], minlength=len(labels.names))
            sites = sorted(((count, name) for count, name in zip(counts, labels.names, strict=True) if count))[::-1]
            if len(sites) > 1:
                named = ", ".join(f'"{name}" ({count:,} rows)' for count, name in sites[:_SITES_NAMED])
                self._notes.append(
                    f'"{header}" has {len(sites)} sites or departments, which were pooled as one clinic: {named}. '
                    f"Fit one at a time, as with --where {shlex.quote(f'{header}={sites[0][1]}')}."
                )

    def _note_doubtful_columns(self) -> None:
        for entry in self._columns.choices.header_roles():
            option = "--column " + shlex.quote(f"{entry.role}={entry.header}")
            if entry.basis == "values":
                self._notes.append(f'"{entry.header}" was taken for {entry.role} by its values. --column overrules.')
            elif entry.basis == "guess" and entry.holds != "numbers":
                self._notes.append(f'"{entry.header}" was not used. If it is {entry.role}, give {option}.')

    def _ask_for_columns(self) -> None:
        advice = (
            "Nothing can be estimated without a duration, start and end times, arrival times, booking dates "
            "or outcomes. Say which header is which with --column ROLE=HEADER."
        )
        guesses = self._columns.choices.guessed_columns()
        message = " ".join([*self._notes, advice])
        self._ask(Question(option="column", message=message, choices=guesses, suggested=guesses))
