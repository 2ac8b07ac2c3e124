"""The whole clinic against usual practice, and what pricing the time of day gains on its own."""

from app.clinics.config import ClinicConfig
from app.clinics.sections import OffersConfig
from app.decisions.clinic import rivals
from app.decisions.clinic.evaluate import evaluate
from app.decisions.clinic.summary import summarise
from app.decisions.clinic.weeks import Arrangement, Weeks
from app.decisions.measured import Measured
from app.decisions.simulated_queues import Results, varied
from benchmarks._pooled import SEED, change, mean, shown
from benchmarks._queues import SolvedTables, percent
from benchmarks.report import Check, Section
from solvers.solution import no_progress
from tests.support.api import shipped

_WHOLE = {"family-practice": 20, "general-hospital": 6, "skill-mix-practice": 12, "imaging-unit": 12}
_PLACED = {"family-practice": 30, "general-hospital": 12, "skill-mix-practice": 30, "imaging-unit": 12}
_OFFERED = {"skill-mix-practice": 20, "imaging-unit": 12}
"""Each clinic with the weeks that it is simulated for."""
_ADDED_OFFERS = OffersConfig(requests_per_day=74, booking_window_days=7, max_offers=4)
"""For the imaging unit, which has no such section."""

_Pair = tuple[list[Results], list[Results]]


def run() -> list[Section]:
    tables = SolvedTables()
    return [_whole_clinic(tables), _time_of_day(tables)]


def _clinic(name: str) -> ClinicConfig:
    return ClinicConfig.model_validate(shipped(name))


def _whole_clinic(tables: SolvedTables) -> Section:
    columns, checks = [], []
    for name, weeks in _WHOLE.items():
        config = _clinic(name)
        (clinic,) = evaluate(config, tables, runs=weeks, seed=SEED, progress=no_progress)
        columns.append({"Weeks": str(weeks), **_figures(config, clinic)})
        gap = change(clinic.by_run[rivals.OURS], clinic.by_run[clinic.outcomes[1].policy], "mean_wait")
        checks.append(Check(f"{name}: a clearly shorter mean wait than usual practice", shown(gap), gap.high < 0))
    method = (
        "`slotwise evaluate --kind clinic` on the example files, which pool everyone. Usual practice is the first free "
        "slot and the better of one line and shortest queue. Each figure is Slotwise's, then usual practice's, then "
        "the paired change. What comes from pooling and from the policies is a share of shortest queue's waiting plus "
        "deferrals."
    )
    rows = [(label, *(column[label] for column in columns)) for label in columns[0]]
    return Section("The whole clinic against usual practice", method, checks, ("", *_WHOLE), rows)


def _figures(config: ClinicConfig, clinic: Measured) -> dict[str, str]:
    summary = summarise(config, clinic)
    ours, usual = clinic.by_run[rivals.OURS], clinic.by_run[summary.usual_practice]
    labels = {metric.name: metric for metric in clinic.metrics}
    figures = {"Usual practice": summary.usual_practice}
    for name in ("cost", "mean_wait", "seen", "overtime", "days_to_appointment"):
        means = f"{mean(ours, name):,.1f} against {mean(usual, name):,.1f}"
        figures[f"{labels[name].label} ({labels[name].unit})"] = f"{means}: {shown(change(ours, usual, name))}"
    separate = mean(clinic.by_run[rivals.SHORTEST_QUEUE], "cost")
    figures["From pooling"] = percent(summary.pooling["cost"], separate)
    figures["From the policies"] = percent(summary.policy["cost"], separate)
    figures["Clearly worse"] = "; ".join(labels[name].label for name in summary.worse) or "nothing"
    return figures


def _time_of_day(tables: SolvedTables) -> Section:
    cases = [(name, "placed", _clinic(name).model_copy(update={"offers": None}), _PLACED[name]) for name in _PLACED]
    for name, weeks in _OFFERED.items():
        config = _clinic(name)
        config = config.model_copy(update={"offers": config.offers or _ADDED_OFFERS})
        cases.append((name, "offered", varied(config, "offers", time_penalty_per_hour=0), weeks))
    rows, checks = [], []
    for name, how, config, weeks in cases:
        for pool in ("none", "all"):
            priced, packed = _with_and_without(varied(config, "call_in", pool=pool), tables, weeks)
            waiting, seen = change(priced, packed, "cost"), change(priced, packed, "seen")
            overtime = f"{mean(priced, 'overtime'):.0f} against {mean(packed, 'overtime'):.0f}"
            overtime += f": {shown(change(priced, packed, 'overtime'))}"
            rows.append((name, how, pool, str(weeks), shown(waiting), overtime, shown(seen)))
        checks.append(Check(f"{name}, {how}, pooled: clearly less waiting", shown(waiting), waiting.high < 0))
    method = (
        "The same clinic with and without `rules.price_time_of_day`, on the same patients, called first come. Bookings "
        "are placed by the service, or offered to callers who prefer a physician but no time; the imaging unit is "
        "given an `offers` section for that. The price's constants were chosen on another seed."
    )
    columns = ("Clinic", "Bookings", "`pool`", "Weeks", "Waiting plus deferrals", "Overtime (minutes a day)", "Seen")
    return Section("Pricing the time of day", method, checks, columns, rows)


def _with_and_without(config: ClinicConfig, tables: SolvedTables, weeks: int) -> _Pair:
    room = rivals.plain_waiting_rooms(config)[rivals.same_pooling(config)]
    books = {name: varied(config, "rules", price_time_of_day=name == "priced") for name in ("priced", "packed")}
    arrangements = {name: Arrangement(book, room) for name, book in books.items()}
    simulation = Weeks(config)
    simulation.runs_a_book = weeks  # One warm-up will do, since no wait for an appointment is reported.
    results = simulation.simulate(arrangements, tables, weeks, SEED, no_progress)
    return results["priced"], results["packed"]
