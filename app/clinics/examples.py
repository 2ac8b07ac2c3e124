"""The example clinics that come with the package."""

import json
import re
from functools import cache
from typing import Any

from app.kit.bundled import bundled
from app.kit.schemas import Reply

_README_ROW = re.compile(r"^\| \[(?P<id>[\w-]+)\.json\]\(.*?\) \| (?P<summary>.+) \|$", re.MULTILINE)


class ExampleClinic(Reply):
    id: str
    summary: str
    """What it shows, in a line."""
    config: dict[str, Any]
    """A sandbox, ready to PUT."""


class ExampleList(Reply):
    items: list[ExampleClinic]


@cache
def example_clinics() -> ExampleList:
    """In the order of the folder's README, which has the line on each."""
    folder = bundled("examples/clinics")
    items = []
    for row in _README_ROW.finditer((folder / "README.md").read_text(encoding="utf-8")):
        config = json.loads((folder / f"{row['id']}.json").read_bytes())
        items.append(ExampleClinic(id=row["id"], summary=row["summary"], config=config))
    return ExampleList(items=items)
