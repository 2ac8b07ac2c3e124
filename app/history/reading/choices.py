"""Keeps track of which column was taken for which role, and of what is unclear about that."""

from collections.abc import Sequence
from difflib import get_close_matches

from app.history.options import ROLES, FitOptions, quoted
from app.history.questions import Ask, question
from app.history.reading.headers import BY_WORDS, Header, Heading, names_column
from app.history.records import Mask
from app.history.schemas import ColumnUse, HeaderRole


class ColumnChoices:
    def __init__(self, header: Header, options: FitOptions, ask: Ask) -> None:
        self._header = header
        self._ask = ask
        self._rivals: dict[int, str] = {}
        self.taken: dict[str, list[Heading]] = {}
        self.read_as: dict[int, str] = {}
        """By column index, the unit or the order of day and month."""
        self.notes: list[str] = []
        for role, name in options.named_columns():
            if name and not any(names_column(name, heading.name) for heading in self.candidates(role)):
                self._ask_for_missing(role, name)

    def candidates(self, *roles: str) -> list[Heading]:
        """The surest first."""
        headings = (heading for heading in self._header.headings if heading.role in roles)
        return sorted(headings, key=lambda heading: heading.rank)

    def refuse(self, heading: Heading, why: str) -> None:
        message = f'The column "{heading.name}" cannot be {heading.role}: {why}.'
        if heading.named_by_caller:
            self._ask(question("column", f"{message} Give --column another.", [f"{heading.role}="]))
        elif heading.rank < BY_WORDS:
            self.notes.append(f"{message} It was left out.")

    def is_usable(self, heading: Heading, known: Mask, unreadable: Mask, fault: str) -> bool:
        """`fault` says what is wrong with the unreadable cells."""
        if unreadable.sum() > known.sum():
            self.refuse(heading, f"most of its cells are {fault}")
            return False
        return bool(known.any())

    def take(self, role: str, usable: Sequence[Heading]) -> Heading | None:
        """Takes the column with the surest name, and asks if there are several."""
        best = [heading for heading in usable if heading.rank == min(other.rank for other in usable)]
        if len(best) > 1:
            advice = f"Give --column {role}=HEADER." if best[0].name != best[1].name else "Rename one in the file."
            message = f"Several columns could be {role}: {quoted(heading.name for heading in best)}. {advice}"
            self._ask(question("column", message, [f"{role}={heading.name}" for heading in best]))
            self._rivals |= {heading.index: role for heading in best}
        self.taken.setdefault(role, []).extend(best[:1])
        return best[0] if best else None

    def name_of(self, role: str) -> str:
        return " ".join(heading.name for heading in self.taken.get(role, ()))

    def uses(self) -> list[ColumnUse]:
        found = [(heading, role) for role, headings in self.taken.items() for heading in headings]
        return [
            ColumnUse(role=role, header=heading.name, read_as=self.read_as.get(heading.index))
            for heading, role in sorted(found, key=lambda pair: pair[0].index)
        ]

    def ignored(self) -> list[str]:
        used = {heading.index for headings in self.taken.values() for heading in headings}
        return [name for index, name in enumerate(self._header.names) if name and index not in used]

    def header_roles(self) -> list[HeaderRole]:
        found: dict[int, tuple[str, str]] = {index: (role, "guess") for index, role in self._header.guesses.items()}
        for role, headings in self.taken.items():
            found |= {heading.index: (role, heading.basis) for heading in headings}
        found |= {index: (role, "guess") for index, role in self._rivals.items()}
        entries = []
        for index, name in enumerate(self._header.names):
            likeliest, basis = found.get(index, (None, None))
            if name:
                entries.append(HeaderRole(header=name, role=likeliest, basis=basis, holds=self._header.holds[index]))
        return entries

    def guessed_columns(self) -> list[str]:
        """Values for the `column` option that would act on the guesses."""
        guesses = sorted(self._header.guesses.items())
        return [f"{role}={self._header.names[index]}" for index, role in guesses if role in ROLES]

    def _ask_for_missing(self, role: str, name: str) -> None:
        names = [name for name in self._header.names if name]
        message = f'There is no column "{name}". Give --column {role}= one of {quoted(names)}.'
        likeliest = get_close_matches(name, names) or [""]
        self._ask(question("column", message, [f"{role}={other}" for other in dict.fromkeys([*likeliest, *names])]))
