"""What the benchmarks of the pooled line share: playing rival configs on the same weeks."""

from collections.abc import Mapping
from functools import partial

from app.clinics.config import ClinicConfig
from app.decisions.advice import Tables
from app.decisions.call_in.evaluate import measures
from app.decisions.simulated_days import Days
from app.decisions.simulated_queues import Results, decisions, play_weeks
from solvers.clinic.habits import Habits
from solvers.comparison import Estimate, estimate
from solvers.solution import no_progress

SEED = 2027


def play_rivals(
    rivals: Mapping[str, ClinicConfig], tables: Tables, weeks: int, keep_share: float = 0.0
) -> dict[str, list[Results]]:
    """Each rival's results by week. They may differ in their policies alone."""
    config = next(iter(rivals.values()))
    days = Days(config, Habits(keep_physician_share=keep_share))
    policies = {name: decisions(rival, tables) for name, rival in rivals.items()}
    return play_weeks(config, days, policies, partial(measures, config), runs=weeks, seed=SEED, progress=no_progress)


def mean(weeks: list[Results], measure: str) -> float:
    return sum(week[measure] for week in weeks) / len(weeks)


def change(ours: list[Results], theirs: list[Results], measure: str) -> Estimate:
    """Ours less theirs, week by week, as a share of their mean."""
    gap = estimate([one[measure] - other[measure] for one, other in zip(ours, theirs, strict=True)])
    assert gap is not None
    base = mean(theirs, measure) or 1.0
    return Estimate(gap.mean / base, gap.low / base, gap.high / base)


def shown(share: Estimate) -> str:
    return f"{share.mean:+.1%} ({share.low:+.1%} to {share.high:+.1%})"
