""""""

from collections.abc import Collection, Sequence
from datetime import datetime

from django.db.models import QuerySet

from market.domain.hours import trade_date_at
from market.domain.master_data import Rulebook
from trades.domain.codes import NEEDS_ATTENTION, Status
from trades.domain.near_misses import NearMiss, UnmatchedSides
from trades.domain.state import HourState
from trades.models import Trade, TradeHour
from trades.queries.own_sides import OwnSide, load_own_sides
from trades.queries.states import load_states


def troubled_hours(trades: QuerySet[Trade], rulebook: Rulebook, now: datetime) -> list[HourState]:
    """Open hours that are unmatched, cut or invalid, in time order."""
    hours = TradeHour.objects.filter(
        trade__in=trades.filter(trade_date__gte=trade_date_at(now)), starts_at__gt=now, status__in=NEEDS_ATTENTION
    )
    states = load_states(hours.order_by("starts_at"))
    market_hours = {(state.trade.terms.market, state.hour) for state in states}
    still_open = {each for each in market_hours if rulebook.is_open(*each, now)}
    return [state for state in states if (state.trade.terms.market, state.hour) in still_open]


def find_near_misses(
    wanted: Collection[tuple[int | None, str]], states: Sequence[HourState], rulebook: Rulebook, now: datetime
) -> tuple[dict[tuple[int | None, str], NearMiss], list[OwnSide]]:
    """By trade and SC, with the holdings of every trade concerned."""
    sides = {sc_id: UnmatchedSides(sc_id, states) for sc_id in {sc_id for _, sc_id in wanted}}
    found = {(trade_id, sc_id): miss for trade_id, sc_id in wanted if (miss := sides[sc_id].near_miss(trade_id))}
    halves = (half for miss in found.values() for half in (miss.mine, miss.theirs))
    trade_ids = {*(trade_id for trade_id, _ in wanted), *(half.trade.id for half in halves)}
    holdings = load_own_sides(Trade.objects.filter(pk__in=trade_ids), sides)
    whole = {(holding.trade.id, holding.sc_id): holding for holding in holdings}
    for (_, sc_id), miss in found.items():
        for half, is_mine in ((miss.mine, True), (miss.theirs, False)):
            # The MW shown and the version accepted must come from one read.
            holding = whole[half.trade.id, sc_id]
            role = holding.role if is_mine else holding.role.other
            unmatched = (s for s in holding.open_hours(rulebook, now) if s.figures.status == Status.UNMATCHED)
            half.mw = {s.hour.label: mw for s in unmatched if (mw := s.figures.side_mw(role)) is not None}
            half.version = holding.version
    return found, holdings


def near_misses_of(trade: Trade, sc_ids: Collection[str], rulebook: Rulebook, now: datetime) -> dict[str, NearMiss]:
    """By SC."""
    parties = [trade.from_sc_id, trade.to_sc_id]
    alike = {"trade_date": trade.trade_date, "market": trade.market, "product": trade.product}
    states = troubled_hours(Trade.objects.filter(from_sc__in=parties, to_sc__in=parties, **alike), rulebook, now)
    return {
        sc_id: miss
        for (_, sc_id), miss in find_near_misses([(trade.pk, each) for each in sc_ids], states, rulebook, now)[
            0
        ].items()
    }
