"""Faults in a clinic config."""

from collections.abc import Iterable

from app.kit.schemas import FieldError, suggest


class ConfigError(FieldError):
    """`field` is a path such as `physicians[0].hours.mon`; `message` gives the cause and the mend."""


def require_known(field: str, what: str, names: Iterable[str], known: Iterable[str]) -> None:
    """Refuses a key of the mapping at `field` that the config does not define."""
    defined = list(known)
    for name in names:
        if name not in defined:
            raise ConfigError(f"{field}.{name}", f"Unknown {what} '{name}'. {suggest(name, defined)}")


def require_listed(field: str, what: str, names: Iterable[str], known: Iterable[str]) -> None:
    """Refuses an item of the list at `field` that the config does not define."""
    defined = list(known)
    for index, name in enumerate(names):
        if name not in defined:
            raise ConfigError(f"{field}[{index}]", f"Unknown {what} '{name}'. {suggest(name, defined)}")


def require_distinct(field: str, ids: Iterable[str]) -> None:
    seen = set()
    for index, name in enumerate(ids):
        if name in seen:
            raise ConfigError(f"{field}[{index}].id", f"The id '{name}' is used twice. Give each its own.")
        seen.add(name)
