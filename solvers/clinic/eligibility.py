"""The one rule for who may see whom."""

from collections import Counter
from collections.abc import Collection, Mapping


def skills_of(needs_senior: Mapping[str, bool], *, senior: bool, listed: Collection[str] | None) -> frozenset[str]:
    """The visit types that one physician may see. Everything else asks whether a type is in this set.

    Args:
        needs_senior: For each of the clinic's visit types, whether only a senior may see it.
        senior: Whether the physician is one.
        listed: The only types that the physician does; None for all that their level allows.
    """
    allowed = frozenset(name for name, only_seniors in needs_senior.items() if senior or not only_seniors)
    return allowed if listed is None else allowed.intersection(listed)


def scarcities(skills: Mapping[str, frozenset[str]]) -> dict[str, float]:
    """For each physician of a team, how hard their skills are to replace.

    A skill that the whole team has counts for nothing, and any other for 1 / the number who have it. So a
    physician who can do all that another can, and more, is always the scarcer.
    """
    teams = Counter(skills.values())
    holders: Counter[str] = Counter()
    for visit_types, physicians in teams.items():
        holders.update(dict.fromkeys(visit_types, physicians))
    scarcity = {
        visit_types: sum(1 / holders[name] for name in sorted(visit_types) if holders[name] < len(skills))
        for visit_types in teams
    }
    return {physician_id: scarcity[visit_types] for physician_id, visit_types in skills.items()}
