"""Finds the near misses among stored trades. `trades.domain.near_misses` says what counts as one."""

from collections.abc import Collection, Sequence
from datetime import datetime

from django.db.models import QuerySet

from market.domain.hours import trade_date_at
from market.domain.master_data import Rulebook
from trades.domain.codes import NEEDS_ATTENTION, SideRole, Status
from trades.domain.near_misses import NearMiss, UnmatchedSide, UnmatchedSides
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
    """Looks among `states` for the near miss of each wanted trade id and SC.

    It returns those that it finds, and the SCs' sides of every trade that was wanted or found.
    """
    sc_ids = {sc_id for _, sc_id in wanted}
    unmatched = {sc_id: UnmatchedSides(sc_id, states) for sc_id in sc_ids}
    trade_ids = {trade_id for trade_id, _ in wanted}
    found = {}
    for trade_id, sc_id in wanted:
        if miss := unmatched[sc_id].near_miss(trade_id):
            found[trade_id, sc_id] = miss
            trade_ids |= {miss.mine.trade.id, miss.theirs.trade.id}

    own_sides = load_own_sides(Trade.objects.filter(pk__in=trade_ids), sc_ids)
    by_trade_and_sc = {(own_side.trade.id, own_side.sc_id): own_side for own_side in own_sides}
    for (_, sc_id), miss in found.items():
        mine = by_trade_and_sc[miss.mine.trade.id, sc_id]
        theirs = by_trade_and_sc[miss.theirs.trade.id, sc_id]
        _refresh(miss.mine, mine.role, mine.open_hours(rulebook, now), mine.version)
        _refresh(miss.theirs, theirs.role.other, theirs.open_hours(rulebook, now), theirs.version)
    return found, own_sides


def _refresh(side: UnmatchedSide, role: SideRole, open_hours: Sequence[HourState], version: str) -> None:
    """Gives a side the MW and the version of one read, so that what is shown is what would be accepted."""
    side.version = version
    side.mw = {}
    for state in open_hours:
        mw = state.figures.side_mw(role)
        if state.figures.status == Status.UNMATCHED and mw is not None:
            side.mw[state.hour.label] = mw


def near_misses_of(trade: Trade, sc_ids: Collection[str], rulebook: Rulebook, now: datetime) -> dict[str, NearMiss]:
    """The near miss that each of these SCs has in this trade, by SC."""
    parties = [trade.from_sc_id, trade.to_sc_id]
    alike = Trade.objects.filter(
        from_sc__in=parties, to_sc__in=parties, trade_date=trade.trade_date, market=trade.market, product=trade.product
    )
    wanted = [(trade.pk, sc_id) for sc_id in sc_ids]
    found, _ = find_near_misses(wanted, troubled_hours(alike, rulebook, now), rulebook, now)
    return {sc_id: miss for (_, sc_id), miss in found.items()}
