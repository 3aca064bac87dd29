"""Writes reports/: each table of the declared pages that has rows, as an operator would see it on each trade date."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

from market.domain.codes import Market
from market.domain.hours import describe_hours, hour_starts
from market.import_export.csv_writer import write_csv
from market.models import MarketHour, TradeDay
from market.queries.lookups import load_rulebook
from market.reports.pages import Page, Scope, sections
from market.reports.tables import flat, table_names
from portal.whole_files import whole_files

logger = logging.getLogger(__name__)

FOLDER = "reports"
_REPORT_NAME = re.compile(r"\w+-[\w-]+-\w+\.csv")


@dataclass
class Reported:
    """What the summary says of the reports."""

    file_count: int = 0
    warnings: list[str] = field(default_factory=list)
    failed_pages: list[str] = field(default_factory=list)


class _View(NamedTuple):
    """A page's report for one date, and for one market and one hour if the page asks for those."""

    market: str
    hour: int | None
    report: Any


def _hours_by_date() -> dict[date, set[int]]:
    """The scenario's trade dates, each with the hours in which anything was traded or scheduled."""
    hours: dict[date, set[int]] = {day: set() for day in TradeDay.objects.values_list("trade_date", flat=True)}
    for day, hour in MarketHour.objects.values_list("trade_date", "hour"):
        hours.setdefault(day, set()).add(hour)
    return dict(sorted(hours.items()))


def _views(page: Page, day: date, hours: set[int], now: datetime) -> Iterator[_View]:
    """The page in both markets and in each of these hours. Whatever else it asks keeps its default."""
    usual = {column.name: column.default for column in page.asks}
    asked_hours: list[Any] = [hour for hour in hour_starts(day) if hour in hours] or [usual.get("hour")]
    for market in Market if "market" in usual else [""]:
        for hour in asked_hours if "hour" in usual else [None]:
            asked = {name: {"market": market, "hour": hour}.get(name, default) for name, default in usual.items()}
            yield _View(market, hour, page.report(Scope(None, day, now, asked)))


class _Table:
    """One file's rows. The date, market and hours that were asked for come first, unless the table has its own."""

    def __init__(self) -> None:
        self.header: list[str] = []
        self.rows: list[list[object]] = []
        self._earlier: set[str] = set()

    def add(self, name: str, day: date, views: Sequence[_View]) -> None:
        """Adds one date's rows. Hours in which the table is the same are written once."""
        alike = defaultdict(list)
        for view in views:
            if getattr(view.report, name):
                alike[view.market, repr(flat(view.report, name))].append(view)
        for same in alike.values():
            first = same[0]
            asked: dict[str, object] = {"trade_date": day}
            if first.market:
                asked["market"] = first.market
            if first.hour:
                asked["hours"] = describe_hours(day, [view.hour for view in same if view.hour])
            self._add_rows(asked, *flat(first.report, name))

    def _add_rows(self, asked: Mapping[str, object], header: list[str], rows: list[list[object]]) -> None:
        added = {name: value for name, value in asked.items() if name not in header}
        self.header = [*added, *header]
        rows = [[*added.values(), *row] for row in rows]
        if len(added) < len(asked):  # a table with its own dates or markets shows a row under several of them
            rows = [row for row in rows if repr(row) not in self._earlier]
            self._earlier.update(map(repr, rows))
        self.rows += rows


def _warnings(page: Page, day: date, views: Sequence[_View]) -> Iterator[str]:
    """Each `warning` of the page's rows, once, with the markets and hours in which it holds."""
    hours_of: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for view in views:
        for name in table_names(page.shape):
            for row in getattr(view.report, name):
                if warning := getattr(row, "warning", ""):
                    hours = hours_of[str(warning)][getattr(row, "market", None) or view.market]
                    if hour := getattr(row, "hour", view.hour):
                        hours.add(hour)
    for warning, by_market in hours_of.items():
        markets_in = defaultdict(list)
        for market, hours in by_market.items():
            markets_in[f"HE{describe_hours(day, hours)}" if hours else ""].append(market)
        for span, markets in markets_in.items():
            when = " ".join(filter(None, [str(day), " and ".join(markets), span]))
            yield f"{when}: {warning}"


def _clear(folder: Path) -> None:
    """Removes an earlier replay's reports, which would pass for this one's. Any other file stays."""
    for path in folder.glob("*.csv"):
        if _REPORT_NAME.fullmatch(path.name) and path.is_file():
            with path.open("rb") as lines:
                is_a_report = b"trade_date" in lines.readline()
            if is_a_report:
                path.unlink()
    with suppress(OSError):  # it is absent, or holds other files
        folder.rmdir()


def _write(folder: Path, tables: Mapping[str, _Table]) -> None:
    folder.mkdir(exist_ok=True)
    with whole_files(folder) as partial:
        for name, table in tables.items():
            with (partial / f"{name}.csv").open("w", encoding="utf-8", newline="") as sink:
                write_csv(sink, table.header, ([_cell(value) for value in row] for row in table.rows))


def _cell(value: object) -> object:
    return str(value).lower() if isinstance(value, bool) else value


def _has_data(page: Page) -> bool:
    return not page.rests_on or any(model._default_manager.exists() for model in page.rests_on)


def write_reports(out: Path) -> Reported:
    """Writes `out/reports/<section>-<page>-<table>.csv`. A page that fails is named, and the rest are still written."""
    pages = {section.route_of(page): page for section in sections for page in section.pages if _has_data(page)}
    hours_by_date = _hours_by_date() if pages else {}
    reported = Reported()
    tables: dict[str, _Table] = defaultdict(_Table)
    for day, hours in hours_by_date.items():
        now = load_rulebook().on(day).statement_at(day)
        for route, page in pages.items():
            try:
                views = list(_views(page, day, hours, now))
                for name in table_names(page.shape):
                    tables[f"{route}-{name}"].add(name, day, views)
                reported.warnings += _warnings(page, day, views)
            except Exception as error:  # a plugin's fault must not cost the statement
                logger.exception("The page %s failed for %s.", route, day)
                reported.failed_pages.append(f"{day}: the page {route} failed, so {FOLDER}/ lacks it: {error!r}")
    with_rows = {name: table for name, table in tables.items() if table.rows}
    _clear(out / FOLDER)
    if with_rows:
        _write(out / FOLDER, with_rows)
    reported.file_count = len(with_rows)
    return reported
