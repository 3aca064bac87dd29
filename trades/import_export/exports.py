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

_TERMS = ["submitter", "action", "product", "market", "trade_date", "from_sc", "to_sc", "location", "name"]
_OWN = list(OWN_TEXTS)
_NO_TEXTS = ("",) * len(_OWN)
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
    """With HE before each number, because a spreadsheet takes 7-22 for a date."""
    return re.sub(r"\d+", r"HE\g<0>", describe_hours(day, labels))


def _number(mw: Decimal | None) -> Decimal | None:
    return None if mw is None else Decimal(plain(mw))


def _terms(holding: OwnSide, stands: bool) -> list[object]:
    terms, action = holding.trade.terms, Action.SUBMIT.value if stands else NO_ACTION
    where = terms.from_sc, terms.to_sc, terms.location, holding.trade.name
    return [holding.sc_id, action, terms.product, terms.market, terms.trade_date, *where]


def long_table(holdings: Iterable[OwnSide]) -> TradeTable:
    """A row for the hours of a trade that stand alike. Those with no side of the SC's are marked not to be sent."""

    def rows() -> Iterator[list[object]]:
        for holding in holdings:
            own, alike = holding.own_entries(holding.hours), defaultdict(list)
            for state in holding.hours:
                alike[own.get(state.hour.label), state.figures].append(state.hour.label)
            for (entry, figures), labels in alike.items():
                mw, texts = (entry.mw, entry[1:]) if entry else (None, _NO_TEXTS)
                results = figures.side_mw(holding.role.other), figures.supported_mw, figures.valid_mw, figures.cpt_mw
                hours = _hours(holding.trade.terms.trade_date, labels)
                yield [
                    *_terms(holding, bool(entry)),
                    *texts,
                    hours,
                    _number(mw),
                    figures.status,
                    *map(_number, results),
                ]

    return [*_TERMS, *_OWN, "hour", "mw", "status", "counterparty_mw", "supported_mw", "valid_mw", "cpt_mw"], rows()


def wide_table(holdings: Iterable[OwnSide]) -> TradeTable:
    """A row for each trade, with its hours as columns."""

    def rows() -> Iterator[list[object]]:
        for holding in holdings:
            labels = defaultdict(list)
            alike: dict[tuple[str, ...], dict[int, Decimal]] = defaultdict(dict)
            for state in holding.hours:
                labels[state.figures.status].append(state.hour.label)
            status = "; ".join(
                f"{code} {_hours(holding.trade.terms.trade_date, each)}" for code, each in labels.items()
            )
            for label, (mw, *texts) in holding.own_entries(holding.hours).items():
                alike[tuple(texts)][label] = mw
            for own_texts, sizes in (alike or {_NO_TEXTS: {}}).items():
                yield [
                    *_terms(holding, bool(sizes)),
                    *own_texts,
                    *(_number(sizes.get(h)) for h in HOUR_COLUMNS),
                    status,
                ]

    return [*_TERMS, *_OWN, *_WIDE_HOURS, "status"], rows()


LAYOUTS = {"long": long_table, "wide": wide_table}


def rejected_table(verdicts: Iterable[Verdict], submitters: Mapping[int, str]) -> TradeTable:
    """Only the hours that failed, as they were typed, each with its reason. `submitters` are by line."""
    alike = defaultdict(list)
    for each in (verdict for verdict in verdicts if verdict.trade is None):
        alike[each.row.line, each.trade_date, each.mw, each.code, each.message].append(each)

    def rows() -> Iterator[list[object]]:
        for (line, day, mw, code, message), group in alike.items():
            row = group[0].row
            if row.fault or row.ambiguous:
                # Written out cleanly, such a row could pass with a meaning that its author never gave it.
                row, message = row._replace(action="check"), f"{message} When it is right, correct its action."
            if day:
                when = {"trade_date": str(day), "end_date": "", "start_hour": "", "end_hour": ""}
                row = row.from_json(row.as_json() | when | {"hourly_mw": None, "mw": mw})
                row = row._replace(hour=_hours(day, (each.hour or 0 for each in group)))
            cells = [(row.hourly_mw or {}).get(str(label), "") for label in HOUR_COLUMNS] * has_columns
            yield [submitters[line], *(getattr(row, name) for name in TEXT_FIELDS), *cells, line, code, message]

    has_columns = any(group[0].row.hourly_mw and not group[0].trade_date for group in alike.values())
    return ["submitter", *TEXT_FIELDS, *_WIDE_HOURS * has_columns, "line", "code", "reason"], rows()


def blank_header(layout: str) -> list[str]:
    """The headings of an empty file to fill in."""
    return [*_TERMS[:5], "end_date", *_TERMS[5:], *_OWN, *(_WIDE_HOURS if layout == "wide" else ["hour", "mw"])]
