"""From a history to its report. The command line and the service's child process both end here."""

from app.clinics.config import ClinicConfig
from app.history import opening, starter
from app.history.draft import Draft
from app.history.estimates import estimate
from app.history.options import quoted
from app.history.proposal import propose, propose_closures
from app.history.records import History
from app.history.schemas import Estimates, FitReport


def fit_report(history: History, clinic: ClinicConfig | None) -> FitReport:
    """With no clinic, the report proposes a first config."""
    found = estimate(history, clinic)
    draft = _proposal(history, found, clinic)
    if history.sources:  # A day on which the service was not used says nothing of whether the clinic was open.
        propose_closures(draft, found.closed_dates, opening.day_start_of(history.records.visit_moments()))
    return FitReport(
        **dict(found),
        sources=history.sources,
        rows=history.rows,
        notes=[*history.notes, *draft.notes],
        differences=draft.differences if clinic else [],
        placeholders=draft.placeholders,
        config=draft.config,
    )


def _proposal(history: History, found: Estimates, clinic: ClinicConfig | None) -> Draft:
    if clinic is None:
        return starter.first_config(history, found)
    sections = (clinic.assignment, clinic.call_in, clinic.priority_booking, clinic.same_day_booking, clinic.offers)
    draft = starter.with_policies(clinic, found) if history.sources and not any(sections) else propose(clinic, found)
    if strangers := [name for name in found.physicians if history.sources and name not in clinic.physician_by_id]:
        draft.notes.append(
            f"The clinic has no physician {quoted(strangers[:10])}, and its rota was kept. "
            "Fit without --clinic to see the hours that the export shows."
        )
    return draft
