"""Lays out a page's dataclass: each list of dataclasses is a table, and each field marked `fact` is a figure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from string import ascii_lowercase
from typing import Any, NamedTuple, get_args, get_type_hints

from market.domain.hours import describe_hours
from market.reports.arranging import Arrangement, ShownRow, folded
from market.reports.display import Display, displays_of, heading_of, is_number
from market.reports.formats import DASH

MOST_SHOWN = 400
_NO_REASON = "There is no value for this row."
_LONG_TEXT = 40
_FEW_ROWS = 3
_MOST_CHOICES = 50
_MOST_LISTS = 4


def table(title: str, *, note: str = "", empty: str = "") -> Any:
    """Marks a list as a table. Without an `empty` sentence, a table with no rows is left out.

    A row whose `needs_attention` is true is marked. Rows that differ only in `hour` are shown as one.
    """
    return field(default_factory=list, metadata={"title": title, "note": note, "empty": empty})


def fact(title: str) -> Any:
    """Marks a field as a single figure, which the page shows under that title."""
    return field(default=None, metadata={"fact": title})


class ReportCell(NamedTuple):
    """A cell, with its column's heading as its `label`. The `text` of a heading is its column's name."""

    label: str
    text: str
    style: str


class MissingCell(ReportCell):
    """A dash. Its `mark` is the letter under which the table's foot gives the `reason`."""

    reason = ""
    mark = ""


class ColumnFilter(NamedTuple):
    """A list from which the reader may pick one of a column's texts."""

    column: str
    label: str
    choices: list[str]
    chosen: str


@dataclass(frozen=True)
class ReportTable:
    """A table as a page shows it. `row_count` is the number of its folded rows before any filter."""

    name: str
    title: str
    note: str
    empty: str
    headings: list[ReportCell]
    rows: list[tuple[bool, list[ReportCell]]]
    left_out: int
    row_count: int = 0
    arrangement: Arrangement = field(default_factory=Arrangement)
    filters: Sequence[ColumnFilter] = ()
    marks: Mapping[str, str] = field(default_factory=dict)

    @property
    def has_hours(self) -> bool:
        return any(heading.text == "hour" for heading in self.headings)

    @property
    def matched_count(self) -> int:
        return len(self.rows) + self.left_out


def _columns_of(report: Any, name: str) -> dict[str, Display]:
    return displays_of(get_args(get_type_hints(type(report))[name])[0])


def flat(report: Any, name: str) -> tuple[list[str], list[list[object]]]:
    """One of a report's tables as a header and rows, as a download has them."""
    header = [column for column, display in _columns_of(report, name).items() if display.in_data]
    return header, [[getattr(row, column) for column in header] for row in getattr(report, name)]


def table_names(shape: Any) -> list[str]:
    return [each.name for each in fields(shape) if "title" in each.metadata]


def _shown_row(row: Any, columns: Mapping[str, Display]) -> ShownRow:
    values = {name: getattr(row, name) for name in columns}
    hours = (values["hour"],) if isinstance(values.get("hour"), int) else ()
    texts = {name: columns[name].text(name, value) for name, value in values.items() if name != "hour" or not hours}
    reasons = {name: columns[name].why_missing(row) for name, text in texts.items() if not text}
    return ShownRow(values, texts, reasons, bool(getattr(row, "needs_attention", False)), hours)


def _has_something_to_say(name: str, display: Display, rows: Sequence[ShownRow]) -> bool:
    if any(name not in row.reasons for row in rows):
        return True
    return not display.optional and any(row.reasons[name] for row in rows)


def _style(name: str, display: Display, rows: Sequence[ShownRow]) -> str:
    if name == "hour":
        return "hours"
    if display.unit or (not display.words and any(is_number(row.values[name]) for row in rows)):
        return "num"
    is_prose = not display.words and any(len(row.texts[name]) > _LONG_TEXT and " " in row.texts[name] for row in rows)
    return "wide" if is_prose else ""


def _cell(row: ShownRow, heading: ReportCell, day: date, marks: dict[str, str]) -> ReportCell:
    """One cell. A reason that is new to the table is added to its `marks`."""
    column = heading.text
    if column == "hour" and row.hours:
        return heading._replace(text=describe_hours(day, row.hours))
    reason = row.reasons.get(column)
    if reason is None or (not reason and row.values[column] is not None):
        return heading._replace(text=row.texts[column])
    dash = MissingCell(heading.label, DASH, heading.style)
    dash.reason = reason or _NO_REASON
    times, letter = divmod(len(marks), len(ascii_lowercase))
    dash.mark = marks.setdefault(dash.reason, f"{ascii_lowercase[letter]}{times or ''}")
    return dash


def _filters(headings: Sequence[ReportCell], rows: Sequence[ShownRow], only: Mapping[str, str]) -> list[ColumnFilter]:
    """A list for each of the first few columns of codes that tell the rows apart, and for any that is in use."""
    found: list[ColumnFilter] = []
    for label, column, style in headings:
        choices = {row.texts.get(column, "") for row in rows} - {""}
        is_useful = not style and len(rows) > _FEW_ROWS and 1 < len(choices) <= _MOST_CHOICES
        if column in only:
            found.append(ColumnFilter(column, label, sorted(choices | {only[column]}), only[column]))
        elif is_useful and len(found) < _MOST_LISTS:
            found.append(ColumnFilter(column, label, sorted(choices), ""))
    return found


def _shown(
    report: Any, name: str, about: Any, day: date, hidden: Sequence[str], query: Mapping[str, Any]
) -> ReportTable:
    """One of a report's tables as a page shows it. A column with no value and no reason for that is left out."""
    columns = {key: each for key, each in _columns_of(report, name).items() if each.on_page and key not in hidden}
    every = folded([_shown_row(row, columns) for row in getattr(report, name)])
    headings = [
        ReportCell(label=heading_of(column, display), text=column, style=_style(column, display, every))
        for column, display in columns.items()
        if _has_something_to_say(column, display, every)
    ]
    arrangement = Arrangement.asked(query, name, [heading.text for heading in headings], day)
    matched = arrangement.applied_to(every)
    marks: dict[str, str] = {}
    rows = [(row.is_marked, [_cell(row, each, day, marks) for each in headings]) for row in matched[:MOST_SHOWN]]
    return ReportTable(
        name=name,
        title=about["title"],
        note=about["note"],
        empty=about["empty"],
        headings=headings,
        rows=rows,
        left_out=len(matched) - len(rows),
        row_count=len(every),
        arrangement=arrangement,
        filters=_filters(headings, every, arrangement.only),
        marks=marks,
    )


def tables_of(
    report: Any, day: date, hidden: Sequence[str] = (), query: Mapping[str, Any] | None = None
) -> list[ReportTable]:
    """The report's tables, each filtered and sorted as the page's `query` asks."""
    marked = [each for each in fields(report) if "title" in each.metadata]
    every = (_shown(report, each.name, each.metadata, day, hidden, query or {}) for each in marked)
    return [each for each in every if each.row_count or each.empty]


def facts_of(report: Any) -> list[tuple[str, str]]:
    """Each fact's title and text. One with no value is a dash and its reason, or is left out if it gives none."""
    found = []
    shape: type = type(report)
    for each in fields(report):
        display, value = displays_of(shape)[each.name], getattr(report, each.name)
        if "fact" not in each.metadata or not display.on_page:
            continue
        title = display.heading(each.metadata["fact"])
        if value is not None:
            found.append((title, display.text(each.name, value)))
        elif reason := display.why_missing(report):
            found.append((title, f"{DASH} {reason}"))
    return found
