"""Loads stored trades and their hours as the plain values that the rules work on."""

from collections.abc import Collection, Iterable
from datetime import date
from sys import intern
from typing import Any

from django.db.models import QuerySet

from market.db.fields import decimals
from market.db.reading import select, stored_rows
from market.domain.hours import Hour
from market.domain.values import MW_PLACES
from market.memo import Memo
from trades.domain.state import Figures, HourState, Terms, TradeRef
from trades.models import Trade, TradeHour

TRADE_COLUMNS = ("id", "name", *Terms._fields)
STATE_COLUMNS = ("trade", "hour", "depends_on", "is_root", *Figures._fields)
_HOURS: Memo[tuple[date, int], Hour] = Memo(Hour._make)


def _figures(stored: tuple) -> Figures:
    mw = decimals(MW_PLACES)
    status, from_mw, to_mw, supported_mw, cut_cause, valid_mw, cpt_mw, cpt_cause = stored
    texts = intern(status), intern(cut_cause), intern(cpt_cause)
    return Figures(texts[0], mw[from_mw], mw[to_mw], mw[supported_mw], texts[1], mw[valid_mw], mw[cpt_mw], texts[2])


_FIGURES = Memo(_figures)


def _trades(rows: Iterable[tuple]) -> list[TradeRef]:
    return [TradeRef(Terms._make(row[2:]), row[1], row[0]) for row in rows]


def load_trades(trades: QuerySet[Trade]) -> list[TradeRef]:
    return _trades(stored_rows(trades.values_list(*TRADE_COLUMNS)))


def select_trades(**wanted: Collection[Any]) -> list[TradeRef]:
    return _trades(select(Trade, TRADE_COLUMNS, converted=False, **wanted))


def states_from(rows: Collection[tuple], known: Iterable[TradeRef] = ()) -> list[HourState]:
    """`rows` are the `STATE_COLUMNS` of trade hours, as they are stored."""
    trades = {trade.id: trade for trade in known}
    trades |= {trade.id: trade for trade in select_trades(id={row[0] for row in rows} - trades.keys())}
    return [
        HourState(trade := trades[row[0]], _HOURS[trade.terms.trade_date, row[1]], _FIGURES[row[4:]], row[2], row[3])
        for row in rows
    ]


def load_states(hours: QuerySet[TradeHour], known: Iterable[TradeRef] = ()) -> list[HourState]:
    return states_from(stored_rows(hours.values_list(*STATE_COLUMNS)), known)


def select_states(known: Iterable[TradeRef] = (), **wanted: Collection[Any]) -> list[HourState]:
    return states_from(select(TradeHour, STATE_COLUMNS, converted=False, **wanted), known)
