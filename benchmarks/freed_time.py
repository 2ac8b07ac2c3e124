"""What becomes of cancelled slots: how many are refilled, by whom, and who waits less or more for it."""

import statistics
from concurrent.futures import ProcessPoolExecutor

from scipy import stats

from benchmarks import _cancellations
from benchmarks._cancellations import Result, Scenario
from benchmarks.report import Section

RUNS = 4
LONG_HORIZON, SHORT_HORIZON = 60, 7
SCENARIOS = {
    "Nobody asks for sooner": Scenario(LONG_HORIZON, None),
    "8% of offers are accepted": Scenario(LONG_HORIZON, 0.08),
    "11% of offers are accepted": Scenario(LONG_HORIZON, 0.11),
    f"A full {SHORT_HORIZON}-day book, with a waitlist": Scenario(SHORT_HORIZON, None),
}


def run() -> list[Section]:
    with ProcessPoolExecutor(2) as pool:
        runs = {
            name: pool.map(_cancellations.simulate, [scenario] * RUNS, range(RUNS))
            for name, scenario in SCENARIOS.items()
        }
        rows = [[name, *_cells(list(results))] for name, results in runs.items()]
    columns = [
        "Clinic",
        "Cancelled slots",
        "Refilled",
        "By the waitlist",
        "By a sooner offer",
        "By a newcomer",
        "Offers a move",
        "Days gained a move",
        "Wait, the keen",
        "Wait, the others",
    ]
    method = f"{_cancellations.METHOD} Each row is {RUNS} runs on the same patients. Waits are in days."
    return [Section("Cancelled slots", method, (), columns, rows)]


def _cells(results: list[Result]) -> list[str]:
    cancelled = sum(sum(result.refilled_by.values()) for result in results)
    by = {who: sum(result.refilled_by[who] for result in results) / cancelled for who in _cancellations.TAKERS}
    gains = [days for result in results for days in result.days_gained]
    offers = sum(result.offers for result in results)
    return [
        f"{cancelled:,}",
        f"{1 - by['nobody']:.1%}",
        *(f"{by[who]:.1%}" for who in ("waitlist", "sooner", "newcomer")),
        f"{offers / len(gains):.1f}" if gains else "",
        _mean_with_interval([result.days_gained for result in results]),
        _mean_with_interval([result.keen_waits for result in results]),
        _mean_with_interval([result.other_waits for result in results]),
    ]


def _mean_with_interval(runs: list[list[float]]) -> str:
    if not all(runs):
        return ""
    values = list(map(statistics.fmean, runs))
    half_width = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return f"{statistics.fmean(values):.1f} ± {half_width:.1f}"
