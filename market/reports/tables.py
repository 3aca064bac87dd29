"""Lays out a page's dataclass: each list of dataclasses is a table, and each field marked `fact` is a figure."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple, get_args, get_type_hints

from market.domain.hours import describe_hours, pacific_text
from market.reports.formats import fixed, mw
from market.sheets.columns import label_of

MOST_SHOWN = 400
_MONEY_WORDS = {"price", "amount", "impact", "smec", "value", "threshold"}


def table(title: str, *, note: str = "", empty: str = "") -> Any:
    """Marks a list as a table. Without an `empty` sentence, a table with no rows is left out.

    A row whose `needs_attention` is true is marked. Rows that differ only in `hour` are shown as one.
    """
    return field(default_factory=list, metadata={"title": title, "note": note, "empty": empty})


def fact(title: str) -> Any:
    """Marks a field as a single figure, which the page shows under that title."""
    return field(default=None, metadata={"fact": title})


class ReportCell(NamedTuple):
    label: str
    text: str
    style: str


@dataclass(frozen=True)
class ReportTable:
    name: str
    title: str
    note: str
    empty: str
    headings: list[ReportCell]
    rows: list[tuple[bool, list[ReportCell]]]
    left_out: int


def cell_text(name: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return fixed(value) if _MONEY_WORDS & set(name.split("_")) else mw(value)
    if isinstance(value, datetime):
        return pacific_text(value)
    return "" if value is None else str(value)


def flat(report: Any, name: str) -> tuple[list[str], list[list[object]]]:
    """One of a report's tables as a header and rows."""
    row_type = get_args(get_type_hints(type(report))[name])[0]
    header = [each.name for each in fields(row_type)] if is_dataclass(row_type) else list(row_type._fields)
    return header, [[getattr(row, column) for column in header] for row in getattr(report, name)]


def table_names(shape: Any) -> list[str]:
    return [each.name for each in fields(shape) if "title" in each.metadata]


def _merged(rows: Sequence[Any], header: Sequence[str], day: date) -> list[tuple[Any, dict[str, object]]]:
    """One row for each set of rows that differ only in `hour`, with the values that are shown in place of its own."""
    if "hour" not in header:
        return [(row, {}) for row in rows]
    alike = defaultdict(list)
    for row in rows:
        alike[tuple(getattr(row, name) for name in header if name != "hour")].append(row)
    return [(same[0], {"hour": describe_hours(day, (row.hour for row in same))}) for same in alike.values()]


def _style(values: Sequence[object]) -> str:
    if any(isinstance(value, Decimal | int) and not isinstance(value, bool) for value in values):
        return "num"
    return "wide" if any(isinstance(value, str) and len(value) > 40 for value in values) else ""


def _shown(report: Any, name: str, about: Any, day: date, hidden: Sequence[str]) -> ReportTable:
    """One of a report's tables as a page shows it. A column that is empty in every row is left out."""
    header, _ = flat(report, name)
    merged = _merged(getattr(report, name), header, day)
    shown = merged[:MOST_SHOWN]
    values = [{column: getattr(row, column) for column in header} | hours for row, hours in shown]

    headings = []
    for column in header:
        cells = [row_values[column] for row_values in values]
        if column not in hidden and any(cell not in (None, "") for cell in cells):
            label = "HE" if column == "hour" else label_of(column)
            headings.append(ReportCell(label=label, text=column, style=_style(cells)))

    rows = []
    for (row, _), row_values in zip(shown, values, strict=True):
        row_cells = [heading._replace(text=cell_text(heading.text, row_values[heading.text])) for heading in headings]
        rows.append((bool(getattr(row, "needs_attention", False)), row_cells))
    return ReportTable(
        name=name,
        title=about["title"],
        note=about["note"],
        empty=about["empty"],
        headings=headings,
        rows=rows,
        left_out=len(merged) - len(shown),
    )


def tables_of(report: Any, day: date, hidden: Sequence[str] = ()) -> list[ReportTable]:
    marked = [each for each in fields(report) if "title" in each.metadata]
    every = (_shown(report, each.name, each.metadata, day, hidden) for each in marked)
    return [each for each in every if each.rows or each.empty]


def facts_of(report: Any) -> list[tuple[str, str]]:
    marked = ((each, getattr(report, each.name)) for each in fields(report) if "fact" in each.metadata)
    return [(each.metadata["fact"], cell_text(each.name, value)) for each, value in marked if value is not None]
