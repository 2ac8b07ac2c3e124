"""What passes between the service and the child process that reads a history."""

from datetime import date, timedelta
from typing import Literal

from pydantic import BaseModel, Field

from app.clinics.config import ClinicConfig
from app.history.options import FitOptions
from app.history.schemas import OpenQuestions

FIT_DAYS = 365
DRIFT_DAYS = 28

Work = Literal["fit", "drift", "replay"]


class Order(BaseModel):
    """What the child process is asked to do. With no files, it reads the recorded history."""

    clinic_id: str
    config: ClinicConfig | None
    """None for a clinic that does not exist yet, whose files then give a first config."""
    options: FitOptions
    file_names: list[str]
    work: Work
    today: date
    answered_by: float
    database_url: str = Field(repr=False)

    @property
    def period(self) -> tuple[date, date]:
        until = min(self.options.until or self.today, self.today)
        return self.options.since or until - timedelta(days=DRIFT_DAYS if self.work == "drift" else FIT_DAYS), until

    @property
    def arguments(self) -> list[str]:
        """How the command line asks for the same of those files."""
        if self.work == "replay":
            return ["evaluate", *(word for name in self.file_names for word in ("--history", name))]
        return ["fit", *self.file_names]


class Refusal(BaseModel):
    status: int
    code: str
    detail: str
    field: str | None
    unclear: OpenQuestions | None = None
