"""Compares the whole clinic under its policies with the same clinic under usual practice."""

from app.clinics.config import ClinicConfig
from app.decisions.advice import WHOLE_CLINIC, Tables
from app.decisions.clinic import rivals
from app.decisions.clinic.figures import metrics
from app.decisions.clinic.weeks import Arrangement, Weeks
from app.decisions.demand import ASSUMED_LOAD
from app.decisions.measured import Measured, compare
from app.decisions.pooling import has_pool
from solvers.solution import Progress

_MOST_PATIENTS_A_RUN = 5_000
"""A clinic with more in a week gets fewer runs, since each tells more and takes longer."""


def evaluate(config: ClinicConfig, tables: Tables, *, runs: int, seed: int, progress: Progress) -> list[Measured]:
    weeks = Weeks(config)
    if weeks.patients_a_week > _MOST_PATIENTS_A_RUN:
        runs = max(2, round(runs * _MOST_PATIENTS_A_RUN / weeks.patients_a_week))
    arrangements = {rivals.OURS: Arrangement(config, config)}
    usual_book = rivals.first_free_slot(config) if rivals.has_booking_policy(config) else config
    for name, waiting_room in rivals.plain_waiting_rooms(config).items():
        arrangements[name] = Arrangement(usual_book, waiting_room)
    if usual_book is not config:
        arrangements[rivals.FIRST_FREE] = Arrangement(usual_book, config)
    results = weeks.simulate(arrangements, tables, runs, seed, progress)
    progress(1.0, "done")

    better = min(rivals.SHORTEST_QUEUE, rivals.ONE_LINE, key=lambda name: sum(run["cost"] for run in results[name]))
    comparison = compare(
        {better: results[better]} | results,
        kind=WHOLE_CLINIC,
        scenario="The whole clinic",
        method=" ".join([_what_is_simulated(config, weeks), _what_patients_do(config), _usual_practice(config)]),
        policy=rivals.OURS,
        metrics=metrics(config),
    )
    return [comparison]


def _what_is_simulated(config: ClinicConfig, weeks: Weeks) -> str:
    text = "Each run is a week of requests, cancellations, arrivals and calls, with the same patients for every policy."
    if weeks.warm_up_weeks:
        text += f" The book is first filled for {weeks.warm_up_weeks} weeks from empty."
    if weeks.runs_a_book > 1:
        text += (
            f" Up to {weeks.runs_a_book} runs follow one another in one book, so the intervals of waits for an "
            "appointment are somewhat too narrow."
        )
    if config.offers:
        text += " Callers choose among the offered times, or book nothing, as the offers section says."
    if weeks.demand_is_assumed:
        text += f" The config states no demand, so walk-ins and bookings each fill {ASSUMED_LOAD:.0%} of the hours."
    return text


def _what_patients_do(config: ClinicConfig) -> str:
    patients = config.patients
    shows = f"{patients.to_habits().no_show_share:.0%} of the rest stay away"
    if config.same_day_booking and patients.no_show_share is None:
        shows = "the rest come with the show rate of their wait"
    side = "early" if patients.early_minutes >= 0 else "late"
    return (
        f"Of bookings for a later date {patients.cancel_share:.0%} are cancelled, and {shows}. Patients come "
        f"{abs(patients.early_minutes):g} minutes {side}, give or take {patients.early_sd_minutes:g}, and "
        f"{patients.keep_physician_share:.0%} ask to keep their physician. The config's patients section sets these."
    )


def _usual_practice(config: ClinicConfig) -> str:
    slot = "the first free slot"
    if config.offers:
        slot = "the first free day's times that are nearest to the caller's wishes"
    who = "the patients whom the clinic pools" if has_pool(config) else "walk-ins"
    text = f"one_line (for {who}) and shortest_queue are called first come, and book {slot}; the better comes first."
    if rivals.has_booking_policy(config):
        text += " first_free books as they do, with the clinic's own waiting room."
    return text
