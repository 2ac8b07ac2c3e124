"""How an HL7 v2 feed's codes map to a clinic's own ids."""

from collections.abc import Collection
from typing import Annotated

from pydantic import Field

from app.clinics.config_errors import ConfigError
from app.kit.schemas import Input, Name, Text, suggest

_Codes = Annotated[dict[Text, Name], Field(max_length=2000)]


class FeedNames(Input):
    """The codes of an HL7 v2 feed that are not the config's own ids."""

    physicians: _Codes = Field(default_factory=dict)
    """From the feed's code to a physician's id."""
    visit_types: _Codes = Field(default_factory=dict)
    """From the feed's code to a visit type's id."""
    default_visit_type: Name | None = None
    """For a message that names no visit type known here."""

    def check(self, physician_ids: Collection[str], visit_type_ids: Collection[str]) -> None:
        for code, name in self.physicians.items():
            _require(f"hl7.physicians.{code}", "physician", name, physician_ids)
        for code, name in self.visit_types.items():
            _require(f"hl7.visit_types.{code}", "visit type", name, visit_type_ids)
        if self.default_visit_type:
            _require("hl7.default_visit_type", "visit type", self.default_visit_type, visit_type_ids)


def _require(field: str, what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise ConfigError(field, f"Unknown {what} '{name}'. {suggest(name, known)}")
