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


def scarcities(skills: Mapping[str, frozenset[str]], work: Mapping[str, float] | None = None) -> dict[str, float]:
    """For each physician of a team, how hard their skills are to replace.

    A skill that the whole team has counts for nothing. Any other counts as the part of its work that falls to each
    holder, divided again by their number, since they can stand in for one another. So a physician who can do all that
    another can, and more, is always the scarcer.

    Args:
        skills: Each physician's visit types.
        work: How much demand there is for each visit type, above 0; the same for all if left out.
    """
    holders = Counter(name for visit_types in skills.values() for name in visit_types)
    work = work or dict.fromkeys(holders, 1.0)
    rarity = {name: work[name] / count**2 for name, count in holders.items() if count < len(skills)}
    return {
        physician_id: sum(rarity.get(name, 0.0) for name in sorted(visit_types))
        for physician_id, visit_types in skills.items()
    }
