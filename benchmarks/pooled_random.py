"""The pooled line's table against one line, on clinics drawn at random."""

import statistics
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np

from app.clinics.config import ClinicConfig
from app.decisions.call_in.adviser import Adviser
from app.decisions.clinic.rivals import one_line
from benchmarks._pooled import SEED, change, play_rivals, shown
from benchmarks._queues import SolvedTables
from benchmarks.report import Check, Section
from solvers.comparison import Estimate

_CLINICS = 30
_PATIENTS = 12_000
"""About this many are simulated at each clinic."""
_MEASURES = {
    "cost": "Waiting plus deferrals",
    "disutility": "Disutility",
    "overtime": "Overtime",
    "p95_wait": "95th percentile",
}
_DAYS = (["08:00-12:00", "13:00-17:00"], 8), (["08:00-16:00"], 8), (["09:00-13:00"], 4), (["20:00-06:00"], 10)
"""Hours, and how many they are."""


class Outcome(NamedTuple):
    changes: dict[str, Estimate]
    follows_one_line: bool
    has_skills: bool
    has_bookings: bool


def random_clinic(number: int) -> ClinicConfig:
    """Every second clinic has skills, and two in three have bookings."""
    rng = np.random.default_rng([SEED, number])
    staff, names = int(rng.integers(2, 9)), [f"type-{n}" for n in range(rng.integers(2, 6))]
    means, shares = rng.uniform(6, 30, len(names)), rng.dirichlet(np.full(len(names), 3))
    ranges, hours = _DAYS[rng.integers(len(_DAYS))]
    week = dict.fromkeys(("mon", "tue", "wed", "thu", "fri"), ranges)
    physicians: list[dict[str, Any]] = [{"id": f"p{n}", "hours": week, "overtime_minutes": 60} for n in range(staff)]
    for physician in physicians[1:] if number % 2 else ():
        physician["visit_types"] = [name for name in names if rng.random() < 0.7] or names[:1]
    per_hour = rng.uniform(0.7, 1.0) * staff * 60 / (means @ shares)
    booked = rng.uniform(0.2, 0.7) if number % 3 else 0.0
    sds = means * rng.uniform(0.3, 1.0, len(names))
    aversion = rng.uniform(0.005, 0.015)
    config = {
        "name": f"Random clinic {number}",
        "timezone": "UTC",
        "slot_minutes": 10,
        "physicians": physicians,
        "visit_types": [
            {
                "id": name,
                "slots": round(m / 10),
                "duration": {"distribution": "gamma", "mean_minutes": m, "sd_minutes": sd},
            }
            for name, m, sd in zip(names, means.tolist(), sds.tolist(), strict=True)
        ],
        "assignment": {
            "walk_ins_per_hour": dict(zip(names, (per_hour * (1 - booked) * shares).tolist(), strict=True)),
            "hourly_profile": {f"{hour:02}": rng.uniform(0.7, 1.3) for hour in range(24)},
        },
        "call_in": {
            "pool": "all" if booked and rng.random() < 0.6 else "walk_ins",
            "expected_wait_minutes": 30,
            "max_wait_minutes": 120 if rng.random() < 0.5 else None,
            "classes": [
                {"id": "appointment", "aversion_per_minute": aversion * rng.uniform(1, 2)},
                {"id": "walk_in", "aversion_per_minute": aversion},
            ],
        },
        "same_day_booking": {
            "requests_per_day": float(per_hour * booked * hours),
            "visit_mix": dict(zip(names, shares.tolist(), strict=True)),
            "overtime_cost_per_visit": 10,
            "idle_cost_per_visit": 5,
            "show_rate": {"by_lead_days": {"0": 0.9}},
        },
    }
    return ClinicConfig.model_validate(config)


def _outcome(number: int) -> Outcome:
    config, tables = random_clinic(number), SolvedTables()
    (need,) = Adviser(config).needs(0)
    weeks = max(10, round(_PATIENTS / 5 / need.problem.patients_in(need.problem.openings[0])))
    results = play_rivals({"table": config, "one line": one_line(config)}, tables, weeks, keep_share=0.3)
    return Outcome(
        {measure: change(results["table"], results["one line"], measure) for measure in _MEASURES},
        tables.find(need).solution.summary.figures["follows_one_line"],
        has_skills=any(physician.visit_types for physician in config.physicians),
        has_bookings=any(visit.bookings_per_day for visit in need.problem.visit_types),
    )


def run() -> list[Section]:
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        outcomes = list(pool.map(_outcome, range(_CLINICS)))
    groups = {
        "All": outcomes,
        "With skills": [one for one in outcomes if one.has_skills],
        "With bookings": [one for one in outcomes if one.has_bookings],
    }
    rows = []
    for label, group in groups.items():
        by_measure = ([one.changes[measure].mean for one in group] for measure in _MEASURES)
        cells = (f"{statistics.median(found):+.1%} / {max(found):+.1%}" for found in by_measure)
        rows.append((label, str(len(group)), str(sum(one.follows_one_line for one in group)), *cells))
    worst = max((one.changes["cost"] for one in outcomes), key=lambda cost: cost.mean)
    no_clear_loss = all(one.changes["cost"].low <= 0 for one in outcomes)
    return [
        Section(
            "Pooled calling: 30 random clinics",
            "Each has 2 to 8 physicians, 2 to 5 visit types, days or nights, and a load of 70% to 100%. Three in ten "
            f"booked patients keep their physician. About {_PATIENTS:,} patients go through the service's advisers, "
            "on a seed that tuning did not see. Cells are the median and the worst change from one line. Where the "
            "solve found no clear gain, the table is one line and the change is zero.",
            [
                Check(
                    "Waiting plus deferrals: no clinic has a clear loss", f"the worst is {shown(worst)}", no_clear_loss
                )
            ],
            ("Clinics", "Number", "Left as one line", *_MEASURES.values()),
            rows,
        )
    ]


if __name__ == "__main__":
    print("\n\n".join(section.markdown() for section in run()))
