"""Reads LMPs from OASIS reports (CSV, XML or zip), from those saved again by other tools, and from gridstatus."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple, TypeVar

from market.domain.codes import MAX_CODE_LENGTH, PRICE_MINUTES, PriceMarket, fold
from market.domain.values import FEED_PLACES
from market.import_export.cells import feed_number
from market.import_export.errors import FileError, Problems, quoted
from market.import_export.headers import header_key
from market.import_export.input_file import InputFile
from market.import_export.oasis_xml import groups_in, is_xml, made_at
from market.import_export.price_layout import (
    LAYOUT,
    LMP_COLUMNS,
    PRICE_COLUMNS,
    REPORTS,
    another_report,
    check_columns,
    check_name,
)
from market.import_export.price_origins import Differences, Origin, Ruling, download_time
from market.import_export.price_periods import Periods, parse_cell
from market.import_export.price_table import ABSENT, COMPONENTS, MOST_INTERVALS, Interval, PriceTable, scaled
from market.import_export.table import FieldError, Table
from market.memo import Memo

T = TypeVar("T")
# A row's line, its cells and then a blank, and any fault: what `Table.rows` gives.
Item = tuple[int, Sequence[str], str]

_LMP = COMPONENTS.index("lmp")
_LABELS = {
    "lmp": ("LMP_PRC",),
    "energy": ("LMP_ENE_PRC", "MCE"),
    "congestion": ("LMP_CONG_PRC", "MCC"),
    "loss": ("LMP_LOSS_PRC", "MCL"),
    "greenhouse_gas": ("LMP_GHG_PRC", "MGHG"),
}
# A component's place in COMPONENTS, by each label that a row may give it.
_ITEMS = {label: COMPONENTS.index(name) for name, labels in _LABELS.items() for label in (name.upper(), *labels)}
# How pandas, R and spreadsheets write a missing number.
_NO_VALUE = {"", "NA", "NAN", "NULL", "NONE", "<NA>", "#N/A", "N/A"}
_PLAIN_PRICE = re.compile(r"(-?\d{1,5})\.(\d\d?|\d{4,9})", re.ASCII)
_SAYS_REAL_TIME = re.compile(r"real.?time|(?<![a-z])(RT[MD]?|RTPD|FMM|HASP)(?![a-z])", re.IGNORECASE)
_XML_FIELDS = {
    "location": "RESOURCE_NAME",
    "market": "MKT_TYPE",
    "start": "INTERVAL_START_GMT",
    "end": "INTERVAL_END_GMT",
    "component": "DATA_ITEM",
    "price": "VALUE",
    "opr_dt": "OPR_DATE",
    "opr_hr": "INTERVAL_NUM",
}


class _Report(NamedTuple):
    """A file or archive member whose header has been checked. It has no `table` if it is XML."""

    file: InputFile
    origin: Origin
    table: Table | None


def read_prices(file: InputFile, stored_code: Callable[[str], str] = str) -> PriceTable:
    """Every price in a file or archive. What was assumed or overruled goes into the file's notes.

    `stored_code` is given each location's folded code, and says under which code its prices are kept.
    """
    prices = PriceTable()
    differences = Differences()
    assumed: dict[PriceMarket, list[str]] = {}
    # The first value read stays, so the reports that overrule others go first.
    for report in sorted(map(_opened, file.unpacked()), key=lambda each: each.origin.rank, reverse=True):
        reader = _Reader(report, prices, differences)
        reader.read(report.table.rows() if report.table else _xml_items(report.file), stored_code)
        for market in sorted(reader.periods.assumed):
            assumed.setdefault(market, []).append(report.file.name)
    if not prices:
        raise FileError(file.name, "holds no LMP")
    for market, names in assumed.items():
        _note_assumed(file, market, names)
    differences.note_on(file)
    return prices


def _note_assumed(file: InputFile, market: PriceMarket, names: list[str]) -> None:
    where = "" if names == [file.name] else f" in {quoted(names)}"
    advice = "A market column would say for certain."
    if market == PriceMarket.DA and any(map(_SAYS_REAL_TIME.search, names)):
        advice = "The name suggests real time. If so, these are hourly means, on which nothing should be settled."
    minutes = PRICE_MINUTES[market]
    file.note(f"No market is stated{where}, so the {minutes}-minute prices were assumed to be {market}. {advice}")


def _opened(file: InputFile) -> _Report:
    check_name(file.name)
    if is_xml(file):
        return _Report(file, Origin(file.name, download_time(file.name) or made_at(file)), None)
    table = Table(file, LAYOUT)
    check_columns(table)
    return _Report(file, Origin(file.name, download_time(file.name), is_assumed="market" not in table.columns), table)


def _xml_items(file: InputFile) -> Iterator[Item]:
    """The data items of an XML report, as rows in the order of `_XML_FIELDS`."""
    market = ""
    for line, tag, fields in groups_in(file):
        if tag == "REPORT_HEADER":
            report = fields.get("REPORT", "")
            runs = [run for name, run in REPORTS.values() if name == report]
            if not runs:
                raise another_report(file.name, report)
            market = fields.get("MKT_TYPE", "") if report == "PRC_LMP" else runs[0]
            continue
        fields["MKT_TYPE"] = market
        if market != "DAM":  # only in a day-ahead report is it the hour
            fields.pop("INTERVAL_NUM", None)
        yield line, [*(fields.get(name, "") for name in _XML_FIELDS.values()), ""], ""


class _Reader:
    """Puts one report's rows into a table of prices. Nearly every text repeats, so each is parsed once."""

    def __init__(self, report: _Report, prices: PriceTable, differences: Differences) -> None:
        self._origin = report.origin
        self._table = report.table
        self._prices = prices
        self._differences = differences
        self._problems = Problems(report.file.name)
        table = report.table
        self._headings = {column: table.heading_of(column) for column in table.columns} if table else _XML_FIELDS
        self._places = {column: place for place, column in enumerate(self._headings)}
        self.periods = Periods(report.file, self._headings, table)
        self._period_of = lru_cache(maxsize=2**17)(self.periods.read)  # room for a year of 5-minute intervals
        self._values = Memo(self._price)
        self._figures_of = Memo(self._figures)
        self._overruled: set[Interval] = set()
        if self._has_volumes():
            del self._places[self._mw_column()]
            report.file.note("The column 'MW' was not read: the prices are those of the LMP column.")

    def _mw_column(self) -> str:
        return next((column for column, heading in self._headings.items() if header_key(heading) == "mw"), "")

    def _has_volumes(self) -> bool:
        """Whether a column headed MW is a quantity. OASIS heads its prices so, but nobody else does."""
        is_from_oasis = "component" in self._headings or header_key(self._headings["start"]).endswith("gmt")
        return bool(self._mw_column()) and not is_from_oasis

    def _cells_of(self, columns: Iterable[str]) -> Callable[[Sequence[T]], tuple[T, ...]]:
        """Makes a function that picks those columns from a row.

        One that the file lacks gives the last cell, a blank.
        """
        return itemgetter(*(self._places.get(column, -1) for column in columns))

    def _price(self, text: str) -> int:
        """A price as the whole number that is stored, or ABSENT."""
        if plain := _PLAIN_PRICE.fullmatch(text):  # nearly all are, and a Decimal takes five times as long
            return int(plain[1] + plain[2].ljust(FEED_PLACES, "0"))
        if text.strip().upper() in _NO_VALUE:
            return ABSENT
        return scaled(feed_number(self._table.numbers.plain(text) if self._table else text))

    def _component_of(self, text: str, second_text: str) -> int:
        """The component that a row's price columns hold. Where no column names one, it is the LMP."""
        has_prices = "price" in self._places
        if "component" not in self._places or not (has_prices or text.strip()):
            return _LMP
        component = parse_cell(self._headings["component"], _component, text)
        if _ITEMS.get(fold(second_text), component) != component:
            cause = f"says {text.strip()}, but {self._headings['second component']} says {second_text.strip()}"
            raise FieldError(self._headings["component"], cause)
        return component

    def _figures(self, labels: tuple[str, ...]) -> list[tuple[int, int]]:
        """The component and the place of each figure in a row with those labels."""
        own = self._component_of(*labels)
        components = {column: index for index, column in enumerate(COMPONENTS) if index != _LMP}
        components |= dict.fromkeys(PRICE_COLUMNS, own)
        # With no price column, the LMP column is OASIS's under a new heading, and holds every component.
        if own == _LMP or "price" not in self._places:
            components |= dict.fromkeys(LMP_COLUMNS, own)
        return [(components[column], place) for column, place in self._places.items() if column in components]

    def _context(self, texts: tuple[str, ...]) -> tuple[PriceMarket, datetime, list[tuple[int, int]]]:
        """All that a row shares with other nodes' rows, from its two labels and its period, for a single lookup."""
        label, second_label, *period = texts
        market, starts_at = self._period_of(tuple(period))
        return market, starts_at, self._figures_of[label, second_label]

    def read(self, items: Iterable[Item], stored_code: Callable[[str], str]) -> None:
        # The loop runs millions of times. So all that it needs is local, and each step is one look in a Memo.
        heading = self._headings["location"]
        locations: Memo[str, str] = Memo(lambda text: stored_code(parse_cell(heading, _location, text)))
        context_of = self._cells_of(["component", "second component", *self.periods.columns])
        contexts = Memo(self._context)
        location_place = self._places["location"]
        values = self._values
        put = self._prices.put
        self._prices.begin(self._origin)
        line = place = 0
        for line, cells, fault in items:
            if fault:
                self._problems.add(fault, line)
                continue
            try:
                location = locations[cells[location_place]]
                market, starts_at, figures = contexts[context_of(cells)]
                for component, place in figures:
                    if put(location, market, starts_at, component, values[cells[place]], line):  # it clashes
                        self._check_columns_agree(cells, figures, component)
                        self._differs(Interval(location, market, starts_at), component, line)
            except FieldError as error:
                self._problems.add(str(error), line, error.column)
            except ValueError as error:
                self._problems.add(str(error), line, self._heading_at(place))
            except OverflowError as error:
                cause = f"has more than the limit of {MOST_INTERVALS:,} prices. Split it"
                raise FileError(self._origin.name, cause) from error
        self._problems.raise_any()
        self._prices.end(line, self._overruled)

    def _heading_at(self, place: int) -> str:
        return list(self._headings.values())[place]

    def _check_columns_agree(self, cells: Sequence[str], figures: list[tuple[int, int]], component: int) -> None:
        given = {self._values[cells[place]]: place for each, place in figures if each == component}
        given.pop(ABSENT, None)
        if len(given) > 1:
            prices = " and ".join(f"{self._heading_at(place)} says {cells[place].strip()}" for place in given.values())
            raise FieldError("", f"has two prices: {prices}. Remove the column that is not the price")

    def _differs(self, interval: Interval, component: int, line: int) -> None:
        """Deals with a value that is not the one read before for its interval."""
        earlier, earlier_line = self._prices.source_of(interval, component)
        if earlier is self._origin:
            self._problems.add(f"line {earlier_line} has a different value for the same node and interval", line)
        elif not earlier.overrules(self._origin):
            cause = (
                f"disagrees with {earlier.name}, line {earlier_line}, on the same node and interval, and nothing "
                "says which is the later download. Keep OASIS's file names, or take one of the two out"
            )
            self._problems.add(cause, line)
        elif interval not in self._overruled:
            self._overruled.add(interval)
            ruling = Ruling.LATER if earlier.is_assumed == self._origin.is_assumed else Ruling.STATED
            self._differences.add(ruling, kept=earlier, lost=self._origin)


def _component(text: str) -> int:
    if fold(text) not in _ITEMS:
        raise ValueError(f"'{text}' is not an LMP or a component of one")
    return _ITEMS[fold(text)]


def _location(text: str) -> str:
    if text.startswith("#"):
        raise ValueError(f"'{text}' is a spreadsheet's error, and no node")
    if len(fold(text)) > MAX_CODE_LENGTH:
        raise ValueError(f"is longer than {MAX_CODE_LENGTH} characters")
    return fold(text)
