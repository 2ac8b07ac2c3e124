"""Keeps the tables of docs/operations.md true."""

import re

from app.kit import limits
from app.kit.settings import Settings
from tests.support.server import ROOT

MANUAL = (ROOT / "docs" / "operations.md").read_text()


def table(heading):
    """The first two columns of the section's rows, for those that start with a name."""
    section = MANUAL.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    return dict(re.findall(r"^\| `(\w+)` \| `?(.*?)`? \|", section, re.MULTILINE))


def test_every_setting_is_listed_with_its_default():
    def shown(value):
        return "none" if value in (None, ()) else str(value).lower()

    fields = Settings.model_fields
    assert table("Settings") == {f"SLOTWISE_{name.upper()}": shown(field.default) for name, field in fields.items()}


def test_every_limit_is_listed_with_its_value():
    assert table("Limits") == {name: f"{value:,}" for name, value in vars(limits).items() if name.isupper()}


def test_every_series_is_listed():
    sources = "".join(path.read_text() for path in (ROOT / "app").rglob("*.py") if path.stem in ("metrics", "health"))
    assert {name.removesuffix("_total") for name in table("Metrics")} == set(re.findall(r'"(slotwise_\w+)"', sources))
