"""Tables of trades to save. Each can be uploaded again as it is."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from market.domain.hours import describe_hours
from market.domain.values import plain
from trades.domain.codes import Action
from trades.domain.own_hours import OWN_TEXTS
from trades.domain.rows import TEXT_FIELDS
from trades.import_export.reader import HOUR_COLUMNS, NO_ACTION
from trades.queries.own_sides import OwnSide
from trades.queries.verdicts import Verdict

TradeTable = tuple[Sequence[str], Iterable[Sequence[object]]]

_WHAT_AND_WHEN = ["submitter", "action", "product", "market", "trade_date"]
_WHO_AND_WHERE = ["from_sc", "to_sc", "location", "name"]
_TERMS = [*_WHAT_AND_WHEN, *_WHO_AND_WHERE]
_RESULTS = ["status", "counterparty_mw", "supported_mw", "valid_mw", "cpt_mw"]
_NO_TEXTS = ("",) * len(OWN_TEXTS)
_WIDE_HOURS = [column.upper() for column in HOUR_COLUMNS.values()]
COLUMN_NOTES = {
    "submitter": "Your SC. Needed only if you trade for both parties.",
    "action": "submit (the default) or cancel. A row marked none is not sent.",
    "product": "APN, PHY, SPT, NST, RUT, RDT or UCT.",
    "market": "DA or RT.",
    "trade_date": "2026-07-15, 7/15/2026 or a date cell.",
    "end_date": "Optional. The row is repeated on each day through this one.",
    "from_sc, to_sc": "The seller and the buyer.",
    "location": "APN: a hub or LAP. PHY: a resource ID. Otherwise blank.",
    "name": "The same on both sides. A PHY needs one.",
    "depends_on": "If you resell a PHY: the name of your purchase.",
    "reference": "Optional. The other SC never sees it.",
    "contract_price": "Optional, in $/MWh, for your Position page. The other SC never sees it.",
    "hour, mw": "HE7, HE7-HE22, a list, all, peak or offpeak, and the MW in each of those hours.",
    "HE1 … HE25": "Instead of hour and mw: each hour's MW. A blank is not traded. HE25 is the long day's second HE2.",
}


def _hours(day: date, labels: Iterable[int]) -> str:
    """Writes hours with HE before each number, because a spreadsheet takes 7-22 for a date."""
    return re.sub(r"\d+", r"HE\g<0>", describe_hours(day, labels))


def _number(mw: Decimal | None) -> Decimal | None:
    return None if mw is None else Decimal(plain(mw))


def _terms(own_side: OwnSide, *, stands: bool) -> list[object]:
    """The cells under `_TERMS`. A row in which the SC has no side is marked not to be sent."""
    terms = own_side.trade.terms
    action = Action.SUBMIT.value if stands else NO_ACTION
    what_and_when = [own_side.sc_id, action, terms.product, terms.market, terms.trade_date]
    return [*what_and_when, terms.from_sc, terms.to_sc, terms.location, own_side.trade.name]


def long_table(own_sides: Iterable[OwnSide]) -> TradeTable:
    """A table with one row for all the hours of a trade that stand alike."""
    header = [*_TERMS, *OWN_TEXTS, "hour", "mw", *_RESULTS]
    return header, (row for own_side in own_sides for row in _long_rows(own_side))


def _long_rows(own_side: OwnSide) -> Iterator[list[object]]:
    own_hours = own_side.own_hours(own_side.hours)
    alike = defaultdict(list)
    for state in own_side.hours:
        alike[own_hours.get(state.hour.label), state.figures].append(state.hour.label)
    for (own_hour, figures), labels in alike.items():
        yield [
            *_terms(own_side, stands=own_hour is not None),
            *(own_hour.texts if own_hour else _NO_TEXTS),
            _hours(own_side.trade.terms.trade_date, labels),
            _number(own_hour.mw) if own_hour else None,
            figures.status,
            _number(figures.side_mw(own_side.role.other)),
            _number(figures.supported_mw),
            _number(figures.valid_mw),
            _number(figures.cpt_mw),
        ]


def wide_table(own_sides: Iterable[OwnSide]) -> TradeTable:
    """A table with a row for each trade, and its hours as columns."""
    header = [*_TERMS, *OWN_TEXTS, *_WIDE_HOURS, "status"]
    return header, (row for own_side in own_sides for row in _wide_rows(own_side))


def _wide_rows(own_side: OwnSide) -> Iterator[list[object]]:
    """A trade takes more than one row only if its hours differ in their private values."""
    mw_by_texts: dict[tuple[str, ...], dict[int, Decimal]] = defaultdict(dict)
    for label, own_hour in own_side.own_hours(own_side.hours).items():
        mw_by_texts[own_hour.texts][label] = own_hour.mw
    if not mw_by_texts:
        mw_by_texts[_NO_TEXTS] = {}
    statuses = _statuses(own_side)
    for texts, hourly_mw in mw_by_texts.items():
        cells = [_number(hourly_mw.get(label)) for label in HOUR_COLUMNS]
        yield [*_terms(own_side, stands=bool(hourly_mw)), *texts, *cells, statuses]


def _statuses(own_side: OwnSide) -> str:
    """Each status with its hours, such as "MT HE1-HE6; U HE7"."""
    labels_by_status = defaultdict(list)
    for state in own_side.hours:
        labels_by_status[state.figures.status].append(state.hour.label)
    day = own_side.trade.terms.trade_date
    return "; ".join(f"{status} {_hours(day, labels)}" for status, labels in labels_by_status.items())


LAYOUTS = {"long": long_table, "wide": wide_table}


def rejected_table(verdicts: Iterable[Verdict], submitters: Mapping[int, str]) -> TradeTable:
    """A table of the hours that failed, as they were typed, each with its reason. `submitters` are by line."""
    alike = defaultdict(list)
    for verdict in verdicts:
        if verdict.trade is None:
            alike[verdict.row.line, verdict.trade_date, verdict.mw, verdict.code, verdict.message].append(verdict)
    groups = list(alike.values())

    # Only a row whose hours could not be read keeps them as columns.
    has_hour_columns = any(group[0].row.hourly_mw and not group[0].trade_date for group in groups)
    hour_headings = _WIDE_HOURS if has_hour_columns else []
    fields = [*TEXT_FIELDS, "days"] if any(group[0].row.days for group in groups) else TEXT_FIELDS
    header = ["submitter", *fields, *hour_headings, "line", "code", "reason"]
    return header, (_rejected_row(group, submitters, fields, has_hour_columns) for group in groups)


def _rejected_row(
    group: Sequence[Verdict], submitters: Mapping[int, str], fields: Sequence[str], has_hour_columns: bool
) -> list[object]:
    first = group[0]
    row, message = first.row, first.message
    if row.fault or row.ambiguous:
        # Written out cleanly, such a row could pass with a meaning that its author never gave it.
        row = row._replace(action="check")
        message += " When it is right, correct its action."
    if first.trade_date:
        row = row._replace(
            trade_date=str(first.trade_date),
            end_date="",
            days="",
            hour=_hours(first.trade_date, (each.hour or 0 for each in group)),
            start_hour="",
            end_hour="",
            mw=first.mw,
            hourly_mw=None,
        )
    cells = [getattr(row, name) for name in fields]
    if has_hour_columns:
        hourly_mw = row.hourly_mw or {}
        cells += [hourly_mw.get(str(label), "") for label in HOUR_COLUMNS]
    return [submitters[row.line], *cells, row.line, first.code, message]


def blank_header(layout: str) -> list[str]:
    """The headings of an empty file to fill in."""
    hours = _WIDE_HOURS if layout == "wide" else ["hour", "mw"]
    return [*_WHAT_AND_WHEN, "end_date", *_WHO_AND_WHERE, *OWN_TEXTS, *hours]
