"""Checks that a config's physicians, shifts and visit types agree about who does what."""

from collections.abc import Mapping, Sequence

from app.clinics.config_errors import ConfigError, require_listed
from app.clinics.shifts import Entry
from app.clinics.staff import Physician
from app.clinics.visit_types import VisitType


def check_listed_types(field: str, physician: Physician, skills: frozenset[str], known: Sequence[str]) -> None:
    """Refuses a visit type, listed for the physician or for one of their shifts, that they may not see."""
    lists = {f"{field}.visit_types": physician.visit_types}
    for index, shift in enumerate(physician.shifts):
        lists[f"{field}.shifts[{index}].visit_types"] = shift.visit_types
    for path, listed in lists.items():
        require_listed(path, "visit type", listed or (), known)
        for index, name in enumerate(listed or ()):
            if name in skills:
                continue
            if physician.visit_types and name not in physician.visit_types:
                cause = f"'{name}' is not among this physician's visit_types. Add it there"
            else:
                cause = f"'{name}' needs a senior. Set this physician's level to senior"
            raise ConfigError(f"{path}[{index}]", f"{cause}, or remove it here.")


def check_every_type_is_done(
    visit_types: Sequence[VisitType], skills: Mapping[str, frozenset[str]], rotas: Mapping[str, Sequence[Entry]]
) -> None:
    """A clinic in which nobody has hours yet is let through, unless a visit type needs a senior."""
    done = {name for one, entries in rotas.items() for entry in entries for name in entry.visit_types or skills[one]}
    for index, visit_type in enumerate(visit_types):
        if visit_type.id in done:
            continue
        if visit_type.needs_senior:
            raise ConfigError(
                f"visit_types[{index}].needs_senior",
                f"'{visit_type.id}' needs a senior, and no senior who does it has any hours. "
                "Add a senior to physicians, or set needs_senior to false.",
            )
        if done or not any(visit_type.id in own for own in skills.values()):
            raise ConfigError(
                f"visit_types[{index}].id",
                f"Nobody does '{visit_type.id}'. Add it to the visit_types of a physician or a shift, or remove it.",
            )
