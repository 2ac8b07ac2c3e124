"""Everything that is unclear about an export is asked in one error, with the options that would settle it."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn

from app.history.options import FitError, FitOptions, flag_of
from app.history.schemas import FitSource, HeaderRole, OpenQuestions, Question
from app.kit.schemas import FieldError

Ask = Callable[[Question], None]
"""Takes a reader's question. If it returns, the reader carries on with the likeliest answer, to find the others."""


def refuse(question: Question) -> NoReturn:
    """The `Ask` of a caller who wants to stop at the first doubt."""
    raise FitError(question.message, question.option)


def question(option: str, message: str, choices: Sequence[str]) -> Question:
    """A question with one answer. `choices` has the likeliest first."""
    return Question(option=option, message=message, choices=list(choices), suggested=list(choices[:1]))


class UnclearError(FitError):
    def __init__(self, questions: Sequence[Question], sources: Sequence[FitSource], given: FitOptions) -> None:
        self.questions = list(questions)
        self.sources = list(sources)
        self.options = _with_answers(given, questions)
        """The options that were given, and the likeliest answer to each question."""
        super().__init__(
            " ".join([*(asked.message for asked in questions), *map(str.strip, self.header_lines())]),
            questions[0].option,
        )
        self.errors = [FieldError(asked.option, asked.message) for asked in questions]

    def header_lines(self) -> list[str]:
        lines = []
        for source in self.sources:
            lines.append(f"The columns of {source.file}, with the likeliest role of each:")
            lines += [f'  "{entry.header}": {_role_in_words(entry)}.' for entry in source.headers]
        return lines

    def command(self, arguments: Sequence[object]) -> str:
        """The whole command line: those arguments, and then the likeliest answers."""
        words = ["slotwise", *map(str, arguments)]
        for name, value in self.options.items():
            for each in value if isinstance(value, list) else [value]:
                words += [flag_of(name), each]
        return shlex.join(words)

    def as_reply(self, arguments: Sequence[str]) -> OpenQuestions:
        return OpenQuestions(
            questions=self.questions, sources=self.sources, options=self.options, command=self.command(arguments)
        )


def _role_in_words(entry: HeaderRole) -> str:
    if entry.role is None:
        return f"none ({entry.holds})"
    if entry.basis == "guess":
        return f"perhaps {entry.role} ({entry.holds})"
    return entry.role


def _with_answers(given: FitOptions, questions: Sequence[Question]) -> dict[str, Any]:
    options = given.model_dump(mode="json", exclude_defaults=True)
    for asked in questions:
        if asked.option == "column":
            options["column"] = _columns_with(options.get("column", []), asked)
        elif asked.option == "sheet":
            options["sheet"] = list(dict.fromkeys([*options.get("sheet", []), *asked.suggested]))
        elif asked.suggested:
            options[asked.option] = asked.suggested[0]
    return {name: value for name, value in options.items() if value}


def _columns_with(columns: list[str], asked: Question) -> list[str]:
    """An answer takes the place of whatever was given for its role."""
    role_of: Mapping[str, str] = {pair: pair.partition("=")[0] for pair in (*columns, *asked.suggested)}
    answered = {role_of[pair] for pair in asked.suggested}
    return [*(pair for pair in columns if role_of[pair] not in answered), *asked.suggested]
