"""Runs each model's evaluation on a config, and on a draft beside it."""

import importlib
from collections.abc import Callable, Sequence

from app.clinics.config import ClinicConfig
from app.decisions.advice import Kind, Need, Table
from app.evaluations.schemas import EvaluationOptions, Results
from app.kit.errors import InvalidError
from app.policies import problems
from solvers.comparison import Comparison
from solvers.solution import Progress, no_progress

Stored = Callable[[str], Table | None]
"""A table that has been solved already, by its id."""


class _SolvedOnDemand:
    def __init__(self, stored: Stored) -> None:
        self._stored = stored
        self._by_need: dict[Need, Table] = {}
        self._by_id: dict[str, Table] = {}

    def find(self, need: Need) -> Table:
        if need not in self._by_need:
            problem = problems.to_stored(need)
            if problem.id not in self._by_id:
                self._by_id[problem.id] = self._stored(problem.id) or _solve(problem)
            self._by_need[need] = self._by_id[problem.id]
        return self._by_need[need]


def chosen_kinds(config: ClinicConfig, options: EvaluationOptions) -> list[Kind]:
    wanted = options.kinds or problems.KINDS
    return [kind for kind in problems.KINDS if kind in wanted and getattr(config, kind)]


def require_work(configs: Sequence[ClinicConfig], options: EvaluationOptions) -> None:
    if not any(chosen_kinds(config, options) for config in configs):
        sections = ", ".join(options.kinds or problems.KINDS)
        raise InvalidError(
            "nothing_to_evaluate",
            f"There is no policy to evaluate. Add one of these sections to the config: {sections}.",
            "kinds" if options.kinds else None,
        )


def simulate(
    configs: Sequence[ClinicConfig], options: EvaluationOptions, stored: Stored, progress: Progress
) -> Results:
    """`configs` is the current config, and then the draft if there is one."""
    tables = _SolvedOnDemand(stored)
    steps = [(index, kind) for index, config in enumerate(configs) for kind in chosen_kinds(config, options)]
    found: list[list[Comparison]] = [[] for _ in configs]
    for done, (index, kind) in enumerate(steps):
        title: str = kind
        if index > 0:
            title = f"draft, {kind}"

        def report(share: float, step: str, done: int = done, title: str = title) -> None:
            progress((done + share) / len(steps), f"{title}: {step}")

        report(0.0, "starting")
        model = importlib.import_module(f"app.decisions.{kind}.evaluate")
        found[index] += model.evaluate(configs[index], tables, runs=options.runs, seed=options.seed, progress=report)
    if len(configs) == 1:
        return Results(comparisons=found[0], draft_comparisons=None)
    return Results(comparisons=found[0], draft_comparisons=found[1])


def _solve(problem: problems.StoredProblem) -> Table:
    summary, _, arrays = problems.solve(problem.parts, no_progress)
    return Table(problem.id, problems.unpack(summary, arrays))
