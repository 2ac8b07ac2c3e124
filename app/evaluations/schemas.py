from datetime import datetime
from typing import Annotated, Literal, get_args

from pydantic import Field

from app.clinics.config import ClinicConfig
from app.decisions.advice import Kind
from app.decisions.clinic.summary import GainSummary
from app.jobs.schemas import Job
from app.kit.paging import Page
from app.kit.schemas import Input, Reply, Whole
from solvers.comparison import Comparison

EvaluationKind = Literal["clinic", Kind]
_KIND_COUNT = len(get_args(EvaluationKind))


class EvaluationOptions(Input):
    runs: Annotated[Whole, Field(ge=2, le=500)] = 20
    """Independent runs of each scenario. Four times as many halve the intervals."""
    seed: Annotated[Whole, Field(ge=0, le=2**32 - 1)] = 0
    """The same seed gives the same result."""
    kinds: Annotated[tuple[EvaluationKind, ...], Field(min_length=1, max_length=_KIND_COUNT)] | None = None
    """What to simulate; by default the whole `clinic`, and each decision that the config has a section for."""


class EvaluationRequest(EvaluationOptions):
    config: ClinicConfig | None = None
    """A draft to simulate beside the current config. It is not applied."""


class Results(Reply):
    comparisons: list[Comparison]
    """The config's policies against their alternatives."""
    draft_comparisons: list[Comparison] | None
    """The same for the draft config, with the same seed; null if there is no draft."""
    draft_changes: list[Comparison] | None = None
    summary: GainSummary | None = None
    draft_summary: GainSummary | None = None


class EvaluationSummary(Job):
    created_at: datetime
    version: int
    """Of the config that was current when it was asked for."""
    has_draft: bool
    runs: int
    seed: int
    kinds: list[Kind] | None
    """The config sections that were asked for. `clinic` is not one, and shows as `whole_clinic`."""
    whole_clinic: bool
    """Whether the comparison of the whole clinic was asked for, by name or by default."""


class Evaluation(EvaluationSummary):
    config: ClinicConfig | None
    """The draft, if there is one."""
    comparisons: list[Comparison] | None
    """The config's policies against their alternatives; null until it is `ready`."""
    draft_comparisons: list[Comparison] | None
    """The same for the draft, with the same seed."""
    draft_changes: list[Comparison] | None
    """For each scenario of both configs, the outcomes `current` and `draft`, with their paired differences."""
    summary: GainSummary | None
    """What the comparison of the whole clinic comes to; null if there is none."""
    draft_summary: GainSummary | None


class EvaluationPage(Page):
    items: list[EvaluationSummary]
