""""""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from market.domain.hours import describe_hours
from market.domain.values import plain
from trades.domain.codes import Action
from trades.domain.rows import TradeRow
from trades.domain.state import TradeRef


class OwnHour(NamedTuple):
    """One hour of an SC's side."""

    mw: Decimal
    depends_on: str
    reference: str
    contract_price: str = ""


OWN_TEXTS = OwnHour._fields[1:]


def row_like(trade: TradeRef, **changes: str) -> TradeRow:
    """A row with this trade's terms, and no hours yet."""
    terms = trade.terms
    parties = {"from_sc": terms.from_sc, "to_sc": terms.to_sc, "location": terms.location, "name": trade.name}
    usual = {"product": terms.product, "market": terms.market, "trade_date": str(terms.trade_date), **parties}
    return TradeRow.from_json({"line": 1} | usual | changes)


def rows_entering(trade: TradeRef, entries: Mapping[int, OwnHour]) -> Iterator[TradeRow]:
    alike: dict[tuple[str, ...], dict[int, str]] = defaultdict(dict)
    for label, entry in entries.items():
        alike[entry[1:]][label] = plain(entry.mw)
    for texts, hourly_mw in alike.items():
        yield row_like(trade, **dict(zip(OWN_TEXTS, texts, strict=True))).with_mw(trade.terms.trade_date, hourly_mw)


def row_cancelling(trade: TradeRef, labels: Iterable[int]) -> TradeRow:
    return row_like(trade, action=Action.CANCEL.value, hour=describe_hours(trade.terms.trade_date, labels))
