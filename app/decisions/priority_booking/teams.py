"""Splits a clinic into teams that share no work, such as its MRI and its CT machines. Each has a table of its own.

One table for both would judge a day by how full the whole clinic is, which says nothing of the room for either.
"""

from typing import NamedTuple

from app.clinics.config import ClinicConfig

_MOST_TEAMS = 4
"""Each table takes some seconds to solve, so in a clinic with more teams the smallest share one."""


class Team(NamedTuple):
    visit_types: tuple[str, ...]
    """In the config's order."""
    physician_ids: frozenset[str] | None
    """None if the team is the whole clinic."""


def teams_of(config: ClinicConfig) -> list[Team]:
    groups: list[frozenset[str]] = []
    for skills in filter(None, config.skills.values()):
        sharing = [group for group in groups if group & skills]
        groups = [group for group in groups if not group & skills]
        groups.append(skills.union(*sharing))
    if len(groups) < 2:
        return [Team(tuple(config.visit_type_by_id), None)]

    def staff(group: frozenset[str]) -> frozenset[str]:
        return frozenset(physician_id for physician_id, skills in config.skills.items() if skills & group)

    groups.sort(key=lambda group: (-len(staff(group)), sorted(group)))
    groups = groups[: _MOST_TEAMS - 1]
    if rest := frozenset(config.visit_type_by_id).difference(*groups):
        groups.append(rest)
    return [Team(tuple(name for name in config.visit_type_by_id if name in group), staff(group)) for group in groups]
