"""Says what the comparison of the whole clinic comes to: the gain, where it comes from, and who loses."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.clinics.config import ClinicConfig
from app.decisions.clinic import rivals
from app.decisions.clinic.rivals import FIRST_FREE, ONE_LINE, OURS, SHORTEST_QUEUE
from app.decisions.measured import Measured
from solvers.comparison import Estimate, Metric

_HEADLINES = ("mean_wait", "seen", "deferrals", "overtime", "days_to_appointment", "on_time")
_MOST_NAMED = 6
_ROUNDING = 1e-9
_PRACTICES = {ONE_LINE: "one line, first come", SHORTEST_QUEUE: "the shortest queue"}


@dataclass(frozen=True)
class GainSummary:
    """What the comparison of the whole clinic comes to. Each change is paired, and by metric name."""

    usual_practice: str
    """The outcome that has less waiting plus deferrals, of `one_line` and `shortest_queue`."""
    sentences: list[str]
    """The gain, where it comes from and who loses, for a manager."""
    pooling: dict[str, Estimate]
    """The change from `shortest_queue` that the clinic's pooling makes alone, with no policy."""
    policy: dict[str, Estimate]
    """The further change that its policies make. The two add up to the whole change from `shortest_queue`."""
    worse: list[str]
    """The metrics that are clearly worse than under `usual_practice`."""


def summarise(config: ClinicConfig, clinic: Measured) -> GainSummary:
    usual, pooled = clinic.outcomes[1].policy, rivals.same_pooling(config)
    gains = _changes(clinic, usual, OURS)
    worse = [metric for metric in clinic.metrics if metric.name in gains and _is_worse(metric, gains[metric.name])]
    return GainSummary(
        usual_practice=usual,
        sentences=[*_gain(clinic, usual, worse), *_sources(clinic, pooled), _losses(clinic, usual, worse)],
        pooling=_changes(clinic, SHORTEST_QUEUE, pooled),
        policy=_changes(clinic, pooled, OURS),
        worse=[metric.name for metric in worse],
    )


def _changes(clinic: Measured, before: str, after: str) -> dict[str, Estimate]:
    changes = {metric.name: clinic.change(metric.name, before, after) for metric in clinic.metrics}
    return {name: change for name, change in changes.items() if change}


def _is_clear(change: Estimate) -> bool:
    return change.low > _ROUNDING or change.high < -_ROUNDING


def _is_worse(metric: Metric, change: Estimate) -> bool:
    return _is_clear(change) and (change.mean > 0) == (metric.better == "lower")


def _gain(clinic: Measured, usual: str, worse: list[Metric]) -> Iterator[str]:
    yield f"Usual practice here is the first free slot and {_PRACTICES[usual]}, the better of the two plain queues."
    changes = _changes(clinic, usual, OURS)
    better = [
        metric
        for metric in clinic.metrics
        if metric.name in _HEADLINES and metric.name in changes and _is_clear(changes[metric.name])
        if metric not in worse
    ]
    if better:
        yield f"Clearly better than usual practice: {_listed(clinic, usual, better)}."
    else:
        yield "None of the main figures is clearly better than under usual practice."


def _sources(clinic: Measured, pooled: str) -> Iterator[str]:
    def effect(before: str, after: str) -> str:
        change = clinic.change("cost", before, after)
        if change is None or not _is_clear(change):
            return "no clear difference"
        return f"{_number(abs(change.mean))} {'fewer' if change.mean < 0 else 'more'}"

    opening = "In patient-minutes of waiting plus deferrals a day, against separate queues and the shortest of them:"
    if pooled == SHORTEST_QUEUE:
        yield f"{opening} nothing from pooling, which is off, and {effect(pooled, OURS)} from the policies."
    else:
        yield f"{opening} {effect(SHORTEST_QUEUE, pooled)} from pooling, and {effect(pooled, OURS)} from the policies."
    if FIRST_FREE in clinic.by_run:
        yield (
            f"Of the policies' part: {effect(pooled, FIRST_FREE)} from those of the waiting room, and "
            f"{effect(FIRST_FREE, OURS)} from those of booking, which also change how many patients come."
        )
    if pooled == SHORTEST_QUEUE and (line := clinic.change("cost", pooled, ONE_LINE)) and line.high < -_ROUNDING:
        yield f"One line for walk-ins would give {effect(pooled, ONE_LINE)}: try a draft that sets call_in.pool."


def _losses(clinic: Measured, usual: str, worse: list[Metric]) -> str:
    if not worse:
        return "No figure, and no group of patients, is clearly worse off than under usual practice."
    text = f"Clearly worse than usual practice: {_listed(clinic, usual, worse[:_MOST_NAMED])}"
    if len(worse) > _MOST_NAMED:
        text += f"; and {len(worse) - _MOST_NAMED} more in the table"
    return f"{text}."


def _listed(clinic: Measured, usual: str, metrics: list[Metric]) -> str:
    values = {outcome.policy: outcome.values for outcome in clinic.outcomes}
    phrases = []
    for metric in metrics:
        ours, theirs = (values[policy][metric.name].mean for policy in (OURS, usual))
        unit = metric.unit if metric.unit == "%" else f" {metric.unit}"
        label = metric.label[0].lower() + metric.label[1:]
        phrases.append(f"{label} ({_number(ours)}{unit} in place of {_number(theirs)})")
    return "; ".join(phrases)


def _number(value: float) -> str:
    if value >= 100:
        return f"{value:,.0f}"
    return f"{value:.1f}" if value >= 10 else f"{value:.2f}"
