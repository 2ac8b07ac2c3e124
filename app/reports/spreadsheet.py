"""A report as one CSV table."""

import csv
import io

from app.reports.schemas import Figures, Report

_STARTS_A_FORMULA = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def as_csv(report: Report) -> str:
    """Starts with a byte-order mark, without which Excel misreads letters outside ASCII."""
    lines: list[tuple[list[str], Figures]] = [(["total", "", "", "", ""], report.total)]
    lines += [(["day", str(one.date), "", "", ""], one) for one in report.by_day]
    lines += [(["physician", "", one.physician_id, one.name, ""], one) for one in report.by_physician]
    lines += [(["visit_type", "", "", "", one.visit_type], one) for one in report.by_visit_type]
    text = io.StringIO()
    table = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)  # So that no separator of any locale splits a name.
    table.writerow(["by", "date", "physician_id", "name", "visit_type", *Figures.model_fields])
    for labels, figures in lines:
        table.writerow([*map(_as_text, labels), *(getattr(figures, name) for name in Figures.model_fields)])
    return "\ufeff" + text.getvalue()


def _as_text(label: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{label}" if label.lstrip().startswith(_STARTS_A_FORMULA) else label
