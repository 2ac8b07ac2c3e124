"""Walk-ins and calling at the example clinics with nights, rotas and skills, against the plain rules."""

from app.clinics.config import ClinicConfig
from app.decisions.assignment.evaluate import on_the_rota, steady_state
from app.decisions.clinic.rivals import one_line, shortest_queue
from app.decisions.simulated_queues import varied
from benchmarks._pooled import SEED, change, play_rivals, shown
from benchmarks._queues import SolvedTables, example
from benchmarks.report import Check, Section
from solvers.solution import no_progress
from tests.support.api import shipped

_CLINICS = ("night-urgent-care", "rota-practice", "skill-mix-practice", "imaging-unit", "staged-release-practice")
_WEEKS = 80


def run() -> list[Section]:
    tables = SolvedTables()
    return [_examples(tables), _prices_beside_exact(tables)]


def _examples(tables: SolvedTables) -> Section:
    rows, checks = [], []
    for name in _CLINICS:
        config, separate = ClinicConfig.model_validate(shipped(name)), example(name)
        rivals = {
            "pooled table": config,
            "one line": one_line(config),
            "separate tables": separate,
            "separate, first come": varied(separate, "call_in", policy="first_come"),
            "shortest queue": shortest_queue(config),
        }
        results = play_rivals(rivals, tables, _WEEKS)
        pairs = [("pooled table", "one line", "cost"), ("pooled table", "shortest queue", "cost")]
        if config.assignment:  # Without walk-ins there is nobody to assign, and only one class of patient.
            pairs += [("separate, first come", "shortest queue", "cost")]
            pairs += [("separate tables", "separate, first come", "equivalent_wait")]
        changes = [change(results[ours], results[theirs], measure) for ours, theirs, measure in pairs]
        rows.append((name, *map(shown, changes), *[""] * (4 - len(changes))))
        # A table that was left as one line is compared with itself, which proves nothing.
        worst = max((found for found in changes if found.low < found.high), key=lambda found: found.mean)
        checks.append(Check(f"{name}: no worse than the plain rules, by the mean", shown(worst), worst.mean <= 0))
    columns = (
        "Clinic",
        "Pooled table against one line",
        "Pooled table against shortest queue",
        "Unpooled: optimal against shortest_queue",
        "Unpooled: mosp against first_come",
    )
    method = (
        f"{_WEEKS} paired weeks of each rota, simulated through the service's advisers. The changes are in waiting "
        "plus deferrals, but for `mosp`, whose aim is disutility: there it is in the equal wait with the same "
        "disutility. The examples pool, and the last two columns show their defaults if they did not."
    )
    return Section("Rotas: walk-ins and calling at the example clinics", method, checks, columns, rows)


def _as_skills(config: ClinicConfig) -> ClinicConfig:
    """The same clinic, with what a junior may do listed and no visit type marked as needing a senior."""
    written = config.model_dump(mode="json")
    for physician in written["physicians"]:
        physician["visit_types"] = sorted(config.skills[physician["id"]])
    for visit_type in written["visit_types"]:
        visit_type["needs_senior"] = False
    return ClinicConfig.model_validate(written)


def _prices_beside_exact(tables: SolvedTables) -> Section:
    rows = []
    for name, scenario, runs in (
        ("paper-assignment", steady_state, 30),
        ("paper-assignment", on_the_rota, 40),
        ("family-practice", on_the_rota, 80),
    ):
        cells = []
        for config in (example(name), _as_skills(example(name))):
            comparison = scenario(config, tables, runs, SEED, no_progress)
            assert comparison is not None
            rival = next(outcome for outcome in comparison.outcomes if outcome.policy == "shortest_queue")
            saving, base = rival.differences["cost"], rival.values["cost"].mean
            cells.append(f"{saving.mean / base:.1%} ± {(saving.high - saving.mean) / base:.1%}")
        rows.append((name, "steady state" if scenario is steady_state else "simulated days", *cells))
    return Section(
        "Rotas: the prices for skills beside the exact table",
        "Two clinics of juniors and seniors, also written as lists of visit types so that the approximate prices "
        "decide. Cells are the saving in waiting plus deferrals on `shortest_queue`. The exact table is optimal in "
        "paper-assignment's steady state.",
        (),
        ("Clinic", "Scenario", "Exact table", "Prices for skills"),
        rows,
    )


if __name__ == "__main__":
    print("\n\n".join(section.markdown() for section in run()))
