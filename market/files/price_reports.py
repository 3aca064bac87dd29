"""Reads LMPs from OASIS reports (CSV, XML or zip), from those saved again by other tools, and from gridstatus."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import lru_cache, partial
from operator import itemgetter
from pathlib import PurePath
from typing import TypeVar

from market.codes import MAX_CODE_LENGTH, PRICE_MINUTES, PriceMarket, fold
from market.files.cells import feed_number, one_of
from market.files.errors import FileError, Problems
from market.files.headers import Layout, header_key
from market.files.oasis_xml import groups_in, is_xml
from market.files.price_table import ABSENT, COMPONENTS, MOST_INTERVALS, PriceTable, scaled
from market.files.source import InputFile
from market.files.table import FieldError, Table
from market.memo import Memo
from market.values import FEED_PLACES, parse_instant

T = TypeVar("T")
# Line, location, market, start, end, component and price, as text.
Item = tuple[int, str, str, str, str, str, str]

REPORTS = {
    PriceMarket.DA: ("PRC_LMP", "DAM"),
    PriceMarket.HASP: ("PRC_HASP_LMP", "HASP"),
    PriceMarket.FMM: ("PRC_RTPD_LMP", "RTPD"),
    PriceMarket.RTD: ("PRC_INTVL_LMP", "RTM"),
}
_ITEMS = {
    name: index
    for names in (
        "LMP_PRC LMP_ENE_PRC LMP_CONG_PRC LMP_LOSS_PRC LMP_GHG_PRC",
        "LMP MCE MCC MCL MGHG",
        " ".join(COMPONENTS),
    )
    for index, name in enumerate(names.upper().split())
}
_MARKETS = {
    **PriceMarket.__members__,
    **{run: market for market, (_, run) in REPORTS.items()},
    "DAY_AHEAD_HOURLY": PriceMarket.DA,
    "REAL_TIME_15_MIN": PriceMarket.FMM,
    "REAL_TIME_5_MIN": PriceMarket.RTD,
}
_BY_LENGTH: dict[float | None, PriceMarket] = {3600.0: PriceMarket.DA, 300.0: PriceMarket.RTD}
# How pandas, R and spreadsheets write a missing number.
_NO_VALUE = {"", "NA", "NAN", "NULL", "NONE", "<NA>", "#N/A", "N/A"}
_REPORT_IN_NAME = re.compile(
    r"(?<![A-Z])(?:PRC|ATL|ENE|SLD|AS|TRNS|CMMT|CRR|PUB)(?:_(?!(?:DAM|RTM|RUC|N)(?![A-Z]))[A-Z]+)+"
)
_PLAIN_PRICE = re.compile(r"(-?\d{1,5})\.(\d\d?|\d{4,9})", re.ASCII)
_REPORT_BY_HEADING = {"ancregion": "PRC_AS", "aggetype": "ATL_RESOURCE", "apnodeid": "ATL_PNODE_MAP"}

# Reports that were joined into one table each keep their own price column.
_JOINED = ("second price", "third price")
_LAYOUT = Layout(
    ["start", "location", "price"],
    ["end", "market", "component", *_JOINED, *COMPONENTS],
    numbers=["price", *_JOINED, *COMPONENTS],
    has_full_rows=True,
    dates=["start"],
    stand_ins={"price": ["lmp"]},
    fallbacks={
        "start": [
            "INTERVALSTARTTIME_GMT",
            "INTERVAL_START_GMT",
            "interval_start_utc",
            "interval_start",
            "interval_start_local",
            "time",
        ],
        "end": ["INTERVALENDTIME_GMT", "INTERVAL_END_GMT", "interval_end_utc", "interval_end", "interval_end_local"],
        "location": ["NODE", "NODE_ID", "NODE_ID_XML", "RESOURCE_NAME"],
        "market": ["MARKET_RUN_ID", "MKT_TYPE"],
        "component": ["LMP_TYPE", "XML_DATA_ITEM", "DATA_ITEM"],
        "price": ["MW", "PRC", "VALUE"],
        **{column: ["PRC", "VALUE"] for column in _JOINED},
        "energy": ["MCE"],
        "congestion": ["MCC"],
        "loss": ["MCL"],
        "greenhouse_gas": ["GHG", "MGHG"],
    },
    most_rows=len(COMPONENTS) * MOST_INTERVALS,
)
_XML_FIELDS = {
    "location": "RESOURCE_NAME",
    "market": "MKT_TYPE",
    "start": "INTERVAL_START_GMT",
    "end": "INTERVAL_END_GMT",
    "component": "DATA_ITEM",
    "price": "VALUE",
}


def read_prices(file: InputFile) -> PriceTable:
    prices = PriceTable()
    for member in file.unpacked():
        if "PRC_MPM" in member.name.upper():  # its columns are an LMP report's, but its prices settle nothing
            raise _another_report(member.name, "PRC_MPM")
        problems = Problems(member.name)
        if is_xml(member):
            _Reader(_XML_FIELDS, problems).read(_xml_items(member), prices)
        else:
            table = Table(member, _LAYOUT)
            _check_is_prices(table)
            headings = {column: table.heading_of(column) for column in table.columns}
            _Reader(headings, problems, table).read(_table_items(table, problems), prices)
    if not prices:
        raise FileError(file.name, "holds no LMP")
    return prices


def _another_report(file_name: str, report: str) -> FileError:
    wanted = ", ".join(name for name, _ in REPORTS.values())
    return FileError(file_name, f"is the report {report}, which holds no LMPs to settle on. Those are in {wanted}")


def _check_is_prices(table: Table) -> None:
    columns = set(table.columns)
    if table.header.missing or ("lmp" not in columns and "component" not in columns):
        by_heading = [_REPORT_BY_HEADING.get(header_key(heading)) for heading in table.header.headings]
        by_name = [each for each in _REPORT_IN_NAME.findall(PurePath(table.name).name) if "LMP" not in each]
        if report := next(filter(None, [*by_heading, *by_name]), None):
            raise _another_report(table.name, report)
        needs = {"start": "INTERVALSTARTTIME_GMT", "location": "NODE", "price": "MW, PRC, VALUE or LMP"}
        lacks = "; ".join(needs[each] for each in table.header.missing) or "LMP_TYPE"
        raise FileError(table.name, f"is not an OASIS price report or a gridstatus frame: its header lacks {lacks}")


def _table_items(table: Table, problems: Problems) -> Iterator[Item]:
    def place(column: str) -> int:
        return table.columns.index(column) if column in table.columns else -1

    is_long = {"component", "price"} <= set(table.columns)
    where = itemgetter(*map(place, ("location", "market", "start", "end")))
    component, price = place("component"), place("price")
    joined = [place(column) for column in _JOINED if column in table.columns]
    wide = [(name, place(name)) for name in COMPONENTS if name in table.columns]
    long_item = itemgetter(*map(place, ("location", "market", "start", "end", "component", "price")))
    for line, cells, fault in table.rows():
        if fault:
            problems.add(fault, line)
        elif is_long and joined:
            filled = (cells[n] for n in (price, *joined) if cells[n].strip().upper() not in _NO_VALUE)
            yield line, *where(cells), cells[component], next(filled, "")
        elif is_long:
            yield (line,) + long_item(cells)  # noqa: RUF005  # quicker than unpacking
        else:
            yield from ((line, *where(cells), name, cells[index]) for name, index in wide)


def _xml_items(file: InputFile) -> Iterator[Item]:
    market = ""
    for line, tag, fields in groups_in(file):
        if tag == "REPORT_HEADER":
            report = fields.get("REPORT", "")
            runs = [run for name, run in REPORTS.values() if name == report]
            if not runs:
                raise _another_report(file.name, report)
            market = fields.get("MKT_TYPE", "") if report == "PRC_LMP" else runs[0]
        else:
            location, _, start, end, component, price = (fields.get(name, "") for name in _XML_FIELDS.values())
            yield line, location, market, start, end, component, price


class _Reader:
    """Parses one file's items. Nearly every text repeats, so each is parsed once."""

    def __init__(self, headings: dict[str, str], problems: Problems, table: Table | None = None) -> None:
        self._headings, self._problems, self._table = headings, problems, table

    def _field(self, column: str, parse: Callable[[str], T], text: str) -> T:
        try:
            if not text.strip():
                raise ValueError("is empty, and needs a value")
            return parse(text.strip())
        except ValueError as error:
            raise FieldError(self._headings.get(column, column), str(error)) from error

    def _instant(self, column: str, text: str) -> datetime:
        known_utc = header_key(self._headings[column]).endswith(("gmt", "utc"))
        if self._table:
            self._table.check_date(text.strip())
        return self._field(column, partial(parse_instant, known_utc=known_utc), text)

    def _period(self, market_text: str, start: str, end: str) -> tuple[PriceMarket, datetime]:
        starts_at = self._instant("start", start)
        length = (self._instant("end", end) - starts_at).total_seconds() if end.strip() else None
        if "market" in self._headings:
            market = self._field("market", one_of(_MARKETS), market_text.removeprefix("Markets."))
        elif length in _BY_LENGTH:
            market = _BY_LENGTH[length]
        else:
            raise FileError(
                self._problems.file_name, "does not say which market it is. Add a market column: DA, HASP, FMM or RTD"
            )
        minutes = PRICE_MINUTES[market]
        if starts_at.timestamp() % (minutes * 60):
            raise FieldError(self._headings["start"], f"is not the start of a {minutes}-minute {market} interval")
        if length not in (None, minutes * 60):
            raise FieldError(
                self._headings["end"], f"a {market} interval lasts {minutes} minutes, and this one does not"
            )
        return market, starts_at

    def _price(self, text: str) -> int:
        if plain := _PLAIN_PRICE.fullmatch(text):  # nearly all are, and a Decimal takes five times as long
            return int(plain[1] + plain[2].ljust(FEED_PLACES, "0"))
        if text.strip().upper() in _NO_VALUE:
            return ABSENT
        try:
            return scaled(feed_number(self._table.numbers.plain(text) if self._table else text))
        except ValueError as error:
            raise FieldError(self._headings.get("price", ""), str(error)) from error

    def read(self, items: Iterable[Item], prices: PriceTable) -> None:
        locations = Memo(partial(self._field, "location", _location))
        components = Memo(partial(self._field, "component", _component))
        period_of, values = lru_cache(maxsize=2**17)(self._period), Memo(self._price)
        elsewhere = ", of this file or an earlier one in the archive," if prices else ""
        put = prices.put
        for line, location, market, start, end, component, price in items:
            try:
                place, (source, starts_at) = locations[location], period_of(market, start, end)
                if earlier := put(place, source, starts_at, components[component], values[price], line):
                    self._problems.add(
                        f"line {earlier}{elsewhere} has a different value for the same node and interval", line
                    )
            except FieldError as error:
                self._problems.add(str(error), line, error.column or component)
            except OverflowError as error:
                cause = f"has more than the limit of {MOST_INTERVALS:,} prices. Split it"
                raise FileError(self._problems.file_name, cause) from error
        self._problems.raise_any()


def _component(text: str) -> int:
    if fold(text) not in _ITEMS:
        raise ValueError(f"'{text}' is not an LMP or a component of one")
    return _ITEMS[fold(text)]


def _location(text: str) -> str:
    if len(fold(text)) > MAX_CODE_LENGTH:
        raise ValueError(f"is longer than {MAX_CODE_LENGTH} characters")
    return fold(text)
