"""From a history to its report. The command line and the service's child process both end here."""

from app.clinics.config import ClinicConfig
from app.history import starter
from app.history.estimates import estimate
from app.history.proposal import propose
from app.history.records import History
from app.history.schemas import FitReport


def fit_report(history: History, clinic: ClinicConfig | None) -> FitReport:
    found = estimate(history, clinic)
    draft = propose(clinic or starter.starter_clinic(found), found)
    return FitReport(
        **dict(found),
        sources=history.sources,
        rows=history.rows,
        notes=[*history.notes, *draft.notes, *([] if clinic else [starter.NOTE])],
        differences=draft.differences if clinic else [],
        config=draft.config,
    )
