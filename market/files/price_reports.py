"""Reads LMPs from OASIS reports (CSV, XML or zip) and from saved gridstatus frames."""

import io
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from defusedxml import DefusedXmlException, ElementTree

from market.codes import MAX_CODE_LENGTH, PRICE_MINUTES, PriceMarket, fold
from market.files.cells import feed_number, one_of
from market.files.errors import FileError, Problem
from market.files.source import InputFile
from market.files.table import (
    FieldError,
    Layout,
    Record,
    find_header,
    one_value_each,
    parse_records,
    records_in,
)
from market.values import parse_instant

COMPONENTS = ("lmp", "energy", "congestion", "loss", "greenhouse_gas")
_ITEMS = dict(zip(("LMP_PRC", "LMP_ENE_PRC", "LMP_CONG_PRC", "LMP_LOSS_PRC", "LMP_GHG_PRC"), COMPONENTS, strict=True))
_ITEMS |= dict(zip(("LMP", "MCE", "MCC", "MCL", "MGHG"), COMPONENTS, strict=True))
_MARKETS = dict(PriceMarket.__members__) | {
    "DAM": PriceMarket.DA,
    "RTPD": PriceMarket.FMM,
    "RTM": PriceMarket.RTD,
    "DAY_AHEAD_HOURLY": PriceMarket.DA,
    "REAL_TIME_15_MIN": PriceMarket.FMM,
    "REAL_TIME_5_MIN": PriceMarket.RTD,
}
_LMP_REPORTS = {"PRC_LMP", "PRC_HASP_LMP", "PRC_RTPD_LMP", "PRC_INTVL_LMP"}
# How pandas and R write a missing number.
_NO_VALUE = {"", "NA", "NAN", "NULL"}
_START, _END = "INTERVALSTARTTIME_GMT", "INTERVALENDTIME_GMT"

_OASIS = Layout(
    [_START, "NODE", "MARKET_RUN_ID", "price"],
    [_END, "LMP_TYPE", "XML_DATA_ITEM"],
    numbers=["price"],
    dates=[_START],
    other_names={"MW": "price", "PRC": "price", "VALUE": "price"},
)
_GRIDSTATUS = Layout(
    ["interval_start", "location", "market", "lmp"],
    ["interval_end", *COMPONENTS[1:]],
    numbers=COMPONENTS,
    other_names={
        "interval_start_utc": "interval_start",
        "interval_end_utc": "interval_end",
        "ghg": COMPONENTS[4],
    },
)
_XML_FIELDS = {
    "INTERVAL_START_GMT": _START,
    "INTERVAL_END_GMT": _END,
    "RESOURCE_NAME": "NODE",
    "DATA_ITEM": "XML_DATA_ITEM",
    "VALUE": "price",
}
_market = lru_cache(maxsize=32)(one_of(_MARKETS))
_component = lru_cache(maxsize=32)(one_of(_ITEMS))


class Interval(NamedTuple):
    location: str
    market: PriceMarket
    starts_at: datetime


Reading = tuple[tuple[Interval, str], Decimal | None]


@dataclass(frozen=True)
class PriceReport:
    """Each interval's LMP and components, in the order of COMPONENTS, and how many intervals had no LMP."""

    prices: dict[Interval, tuple[Decimal | None, ...]]
    without_lmp: int


def read_prices(file: InputFile) -> PriceReport:
    readings = [(line, r) for member in file.unzipped() for line, r in _readings(member)]
    given = [(line, (key, value)) for line, (key, value) in readings if value is not None]
    values = one_value_each(file.name, given, "node and interval")
    components: dict[Interval, dict[str, Decimal | None]] = defaultdict(dict)
    for _, (key, _) in readings:
        components[key[0]][key[1]] = values.get(key)
    prices = {
        interval: tuple(map(parts.get, COMPONENTS))
        for interval, parts in components.items()
        if parts.get("lmp") is not None
    }
    if not prices:
        raise FileError(file.name, "holds no LMP")
    return PriceReport(prices, len(components) - len(prices))


def _readings(file: InputFile) -> list[tuple[int, Reading]]:
    text = file.text()
    if text.lstrip().startswith("<"):
        return parse_records(file.name, _xml_records(file.name, text), _oasis_reading)
    oasis, gridstatus = (find_header(file.name, text, layout) for layout in (_OASIS, _GRIDSTATUS))
    if len(oasis.missing) <= len(gridstatus.missing):
        return parse_records(file.name, records_in(file.name, text, _OASIS), _oasis_reading)
    rows = parse_records(file.name, records_in(file.name, text, _GRIDSTATUS), _gridstatus_readings)
    return [(line, reading) for line, readings in rows for reading in readings]


def _location(text: str) -> str:
    if len(fold(text)) > MAX_CODE_LENGTH:
        raise ValueError(f"is longer than {MAX_CODE_LENGTH} characters")
    return fold(text)


def _gmt(text: str) -> datetime:
    return parse_instant(text, known_utc=True)


def _interval(record: Record, location: str, market: str, start: str, end: str) -> Interval:
    instant = _gmt if start == _START else parse_instant
    interval = Interval(record.value(location, _location), record.value(market, _market), record.value(start, instant))
    seconds = PRICE_MINUTES[interval.market] * 60
    ends_at = record.optional(end, instant)
    if interval.starts_at.timestamp() % seconds:
        raise FieldError(start, f"is not the start of a {seconds // 60}-minute {interval.market} interval")
    if ends_at and (ends_at - interval.starts_at).total_seconds() != seconds:
        raise FieldError(end, f"a {interval.market} interval lasts {seconds // 60} minutes, and this one does not")
    return interval


def _price(record: Record, column: str) -> Decimal | None:
    return None if record.text(column).upper() in _NO_VALUE else record.value(column, feed_number)


def _oasis_reading(record: Record) -> Reading:
    component = record.value("XML_DATA_ITEM" if "LMP_TYPE" not in record.cells else "LMP_TYPE", _component)
    return (_interval(record, "NODE", "MARKET_RUN_ID", _START, _END), component), _price(record, "price")


def _gridstatus_readings(record: Record) -> list[Reading]:
    interval = _interval(record, "location", "market", "interval_start", "interval_end")
    return [((interval, component), _price(record, component)) for component in COMPONENTS]


def _xml_records(name: str, text: str) -> list[Record]:
    """The report's data items. Each stands for a row, numbered from 1."""
    records: list[Record] = []
    market = ""
    for tag, fields in _xml_groups(name, text):
        if tag == "ERROR":
            cause = f"OASIS answered with error {fields.get('ERR_CODE')}: {fields.get('ERR_DESC')}"
            raise FileError(name, cause)
        if tag == "REPORT_HEADER":
            if fields.get("REPORT") not in _LMP_REPORTS:
                raise FileError(name, f"is the report {fields.get('REPORT')}, which holds no LMPs")
            market = fields.get("MKT_TYPE", "")
        else:
            cells = {column: fields.get(element, "") for element, column in _XML_FIELDS.items()}
            records.append(Record(len(records) + 1, cells | {"MARKET_RUN_ID": market}))
    return records


def _xml_groups(name: str, text: str) -> Iterator[tuple[str, dict[str, str]]]:
    try:
        for _, element in ElementTree.iterparse(io.StringIO(text.lstrip())):
            tag = element.tag.rpartition("}")[2]
            if tag in ("ERROR", "REPORT_HEADER", "REPORT_DATA"):
                yield tag, {child.tag.rpartition("}")[2]: (child.text or "").strip() for child in element}
                element.clear()
    except (ElementTree.ParseError, DefusedXmlException) as error:
        raise FileError(name, [Problem(f"is not an XML report that can be read: {error}")]) from error
