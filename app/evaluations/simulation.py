"""Runs each model's evaluation on a config, and on a draft beside it."""

import importlib
from collections.abc import Callable, Sequence

from app.clinics.config import ClinicConfig
from app.clinics.config_errors import ConfigError
from app.decisions.advice import WHOLE_CLINIC, Need, Table
from app.decisions.advisers import Advisers
from app.decisions.clinic.summary import GainSummary, summarise
from app.decisions.measured import Measured
from app.evaluations.drafts import draft_changes
from app.evaluations.schemas import EvaluationKind, EvaluationOptions, Results
from app.kit.errors import InvalidError
from app.policies import problems
from solvers.solution import Progress, no_progress

Stored = Callable[[str], Table | None]
"""A table that has been solved already, by its id."""


class SolvedOnDemand:
    """`Tables` that always has the table: a stored one, or one that it solves there and then."""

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


def chosen_kinds(config: ClinicConfig, options: EvaluationOptions) -> list[EvaluationKind]:
    """The whole clinic comes first. A config with no policy has it only if it is asked for by name."""
    sections: list[EvaluationKind] = [kind for kind in problems.KINDS if getattr(config, kind)]
    if options.kinds is None:
        return [WHOLE_CLINIC, *sections] if sections else []
    offered: list[EvaluationKind] = [WHOLE_CLINIC, *sections]
    return [kind for kind in offered if kind in options.kinds]


def tables_needed(config: ClinicConfig, options: EvaluationOptions, now: float) -> list[Need]:
    """Those that are worth solving beforehand. The simulation solves any others as it meets them."""
    kinds = chosen_kinds(config, options)
    return [need for need in Advisers(config).needs(now) if need.kind in kinds or WHOLE_CLINIC in kinds]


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
    tables = SolvedOnDemand(stored)
    steps = [(index, kind) for index, config in enumerate(configs) for kind in chosen_kinds(config, options)]
    found: list[list[Measured]] = [[] for _ in configs]
    for done, (index, kind) in enumerate(steps):
        title: str = kind
        if index > 0:
            title = f"draft, {kind}"

        def report(share: float, step: str, done: int = done, title: str = title) -> None:
            progress((done + share) / len(steps), f"{title}: {step}")

        report(0.0, "starting")
        model = importlib.import_module(f"app.decisions.{kind}.evaluate")
        try:
            found[index] += model.evaluate(
                configs[index], tables, runs=options.runs, seed=options.seed, progress=report
            )
        except ConfigError:
            # A clinic too large to simulate patient by patient still gets the evaluations of its decisions.
            if kind != WHOLE_CLINIC or options.kinds:
                raise
    summaries = [_summary(config, comparisons) for config, comparisons in zip(configs, found, strict=True)]
    if len(configs) == 1:
        return Results(comparisons=[*found[0]], draft_comparisons=None, summary=summaries[0])
    return Results(
        comparisons=[*found[0]],
        draft_comparisons=[*found[1]],
        draft_changes=draft_changes(*found),
        summary=summaries[0],
        draft_summary=summaries[1],
    )


def _summary(config: ClinicConfig, comparisons: Sequence[Measured]) -> GainSummary | None:
    if comparisons and comparisons[0].kind == WHOLE_CLINIC:
        return summarise(config, comparisons[0])
    return None


def _solve(problem: problems.StoredProblem) -> Table:
    summary, _, arrays = problems.solve(problem.parts, no_progress)
    return Table(problem.id, problems.unpack(summary, arrays))
