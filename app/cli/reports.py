"""Tables and evaluations, laid out for a terminal."""

import math
from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from app.cli.terminal import grid, number, output, plain
from app.decisions.clinic.summary import GainSummary
from app.evaluations.schemas import Results
from app.policies.schemas import PolicyDetail
from solvers.comparison import Comparison, Estimate, Metric, Outcome

_HEADLINES = ("cost_per_hour", "expected_revenue")
_LEGEND = (
    "Each figure is a mean ± its 95% interval. In brackets: the difference from the first policy, taken run by "
    "run, and whether it is clearly better or worse."
)


def print_policies(name: str, policies: Sequence[PolicyDetail], *, every_table: bool) -> None:
    console = output()
    console.print(plain(name, "bold"))
    if not policies:
        console.print("Its policies need no tables.")
        return
    overview = grid("Kind", "For", "Method", "Outcome", "Gap", "Seconds", "Result")
    for policy in policies:
        overview.add_row(plain(policy.kind), plain(policy.label), *_outcome(policy))
    console.print(overview)

    shown: set[str] = set()
    for policy in policies:
        title = f"{policy.kind}: {policy.label}"
        if policy.table is None:
            console.print(plain(f"{title} failed. {policy.error}", "red"))
        elif every_table or policy.kind not in shown:
            shown.add(policy.kind)
            console.print(plain(title, "bold"), plain(policy.table["reading"]), sep="\n")
            digest = grid(*policy.table["columns"])
            for row in policy.table["rows"]:
                digest.add_row(*map(plain, row))
            console.print(digest)
    if not every_table and len(shown) < sum(policy.table is not None for policy in policies):
        console.print("That is the first table of each kind. Add --tables to see them all.")


def print_results(results: Results) -> None:
    console = output()
    _print_config(console, results.summary, results.comparisons, "")
    _print_config(console, results.draft_summary, results.draft_comparisons or (), "Draft, ")
    for change in results.draft_changes or ():
        _print_comparison(console, change, "What the draft changes, ")
    console.print(_LEGEND)


def _print_config(
    console: Console, summary: GainSummary | None, comparisons: Sequence[Comparison], prefix: str
) -> None:
    if summary:
        console.print(plain(f"{prefix}in short".capitalize(), "bold"), *map(plain, summary.sentences), "", sep="\n")
    for comparison in comparisons:
        _print_comparison(console, comparison, prefix)


def _outcome(policy: PolicyDetail) -> list[Text]:
    if policy.summary is None:
        return [plain(""), plain("failed", "red")]
    summary, figures = policy.summary, policy.summary.model_extra or {}
    headline = [f"{name.replace('_', ' ')} {number(figures[name])}" for name in _HEADLINES if name in figures]
    return [
        plain(summary.method),
        plain(summary.stop_reason.replace("_", " "), "yellow" if summary.stop_reason.endswith("limit") else ""),
        plain(None if summary.gap is None else f"{summary.gap:.2g}"),
        plain(f"{summary.seconds:.2f}"),
        plain(", ".join(headline)),
    ]


def _print_comparison(console: Console, comparison: Comparison, prefix: str) -> None:
    title = f"{prefix}{comparison.kind}: {comparison.scenario} ({comparison.runs} runs)"
    console.print(plain(title, "bold"), plain(comparison.method, "dim"), sep="\n")
    table = grid("", *(outcome.policy for outcome in comparison.outcomes))
    for metric in comparison.metrics:
        table.add_row(_name(metric), *(_cell(outcome, metric) for outcome in comparison.outcomes))
    console.print(table)


def _name(metric: Metric) -> Text:
    return plain(f"{metric.label} ({metric.unit})" if metric.unit else metric.label)


def _cell(outcome: Outcome, metric: Metric) -> Text:
    value, gap = outcome.values.get(metric.name), outcome.differences.get(metric.name)
    cell = Text(_interval(value) if value else "")
    if gap and (gap.low or gap.high):
        clear = gap.low > 0 or gap.high < 0
        better = (gap.mean < 0) == (metric.better == "lower")
        verdict, style = ("", "dim") if not clear else (" better", "green") if better else (" worse", "red")
        cell.append(f"\n({'+' if gap.mean >= 0 else ''}{_interval(gap)}{verdict})", style)
    return cell


def _interval(estimate: Estimate) -> str:
    """Two significant digits of the interval, and the mean to match."""
    half = (estimate.high - estimate.low) / 2
    if half < 1e-9:
        return number(estimate.mean)
    decimals = min(4, max(0, 1 - math.floor(math.log10(half))))
    return f"{estimate.mean:,.{decimals}f} ± {half:,.{decimals}f}"
