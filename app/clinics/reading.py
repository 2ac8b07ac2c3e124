"""Reads a config from a file's bytes."""

from typing import Any

from pydantic import ValidationError

from app.clinics.config import ClinicConfig
from app.kit.errors import InvalidError
from app.kit.json_text import parse_json
from app.kit.schemas import FieldError
from app.kit.validation import field_errors


def read_config(content: bytes) -> ClinicConfig:
    """Raises `InvalidError`, whose `errors` name each field at fault."""
    try:
        return validate_config(parse_json(content))
    except FieldError as error:
        raise InvalidError.of([error]) from None


def validate_config(data: Any) -> ClinicConfig:
    try:
        return ClinicConfig.model_validate(data)
    except ValidationError as error:
        raise InvalidError.of(field_errors(error.errors())) from None


def config_json(config: ClinicConfig) -> dict[str, Any]:
    """The config as it was written, with no defaults filled in."""
    return config.model_dump(mode="json", exclude_unset=True)


def shown_config(config: ClinicConfig) -> dict[str, Any]:
    """As it was written, but each physician has a `level` and `hours`, which clients of release 1.0.0 require."""
    written = config_json(config)
    for physician, fields in zip(config.physicians, written["physicians"], strict=True):
        fields.setdefault("level", physician.level)
        fields.setdefault("hours", {})
    return written
