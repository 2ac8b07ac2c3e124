"""What a draft changes: its results less the current config's, run by run."""

from collections.abc import Sequence

from app.decisions.measured import Measured, compare
from solvers.comparison import Comparison


def draft_changes(current: Sequence[Measured], drafts: Sequence[Measured]) -> list[Comparison]:
    """One comparison for each of the draft's that the current config has too.

    Some scenarios are named after the staff, which a draft may change. Those that no name matches are paired in order
    with others of their kind that measure the same things.
    """
    by_name = {(one.kind, one.scenario): one for one in current}
    drafted = {(one.kind, one.scenario) for one in drafts}
    unmatched = [one for one in current if (one.kind, one.scenario) not in drafted]
    changes: list[Comparison] = []
    for draft in drafts:
        before = by_name.get((draft.kind, draft.scenario))
        if before is None and (alike := [one for one in unmatched if _alike(one, draft)]):
            before = alike[0]
            unmatched.remove(before)
        if before:
            changes.append(_paired(before, draft))
    return changes


def _alike(one: Measured, other: Measured) -> bool:
    return one.kind == other.kind and one.metrics == other.metrics


def _paired(before: Measured, draft: Measured) -> Measured:
    runs = min(before.runs, draft.runs)
    method = (
        f"The draft under {draft.policy}, less the current config under {before.policy}, run by run with the same "
        "seed. They meet the same patients as far as they state the same demand."
    )
    if before.scenario != draft.scenario:
        method += f" The current config's scenario is '{before.scenario}'."
    return compare(
        {"current": before.by_run[before.policy][:runs], "draft": draft.by_run[draft.policy][:runs]},
        kind=draft.kind,
        scenario=draft.scenario,
        method=method,
        policy="current",
        metrics=draft.metrics,
    )
