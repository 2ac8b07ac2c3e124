"""What a reply says about a request that succeeded, but not quite as it was asked."""

from collections.abc import Iterable

from pydantic import TypeAdapter

from app.kit.schemas import Reply


class Notice(Reply):
    """One of a record's `warnings`: an unmet wish, a clash that was forced, or a claim that was ignored."""

    code: str
    """Stable, for programs. Later releases may add codes."""
    detail: str
    """A sentence for staff."""


_NOTICES = TypeAdapter(list[Notice])


def store_notices(notices: Iterable[Notice]) -> str | None:
    """The text of a `warnings` column, which is NULL when there are none."""
    listed = list(notices)
    return _NOTICES.dump_json(listed).decode() if listed else None


def read_notices(stored: str | None) -> list[Notice]:
    return _NOTICES.validate_json(stored) if stored else []
