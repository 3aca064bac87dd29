"""Stored trades as one SC holds them, and the rows that would enter its side again."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from django.db.models import QuerySet

from market.db.reading import select
from market.domain.codes import Product
from market.domain.hours import place_in_day
from market.domain.master_data import Directory, Rulebook
from market.domain.values import plain
from trades.domain.codes import SideRole
from trades.domain.own_hours import OwnHour
from trades.domain.state import HourState, TradeRef, draws_on_resource, version_of
from trades.models import ContractPrice, Side, Trade
from trades.queries.states import load_trades, select_states


@dataclass
class OwnSide:
    """One trade from one side. `hours` are in time order."""

    trade: TradeRef
    role: SideRole
    hours: list[HourState] = field(default_factory=list)
    references: dict[int, str] = field(default_factory=dict)
    contract_prices: dict[int, str] = field(default_factory=dict)

    @property
    def sc_id(self) -> str:
        return self.trade.terms.party(self.role)

    @property
    def counterparty(self) -> str:
        return self.trade.terms.party(self.role.other)

    @property
    def version(self) -> str:
        return version_of((state.hour.label, state.figures) for state in self.hours)

    def open_hours(self, rulebook: Rulebook, now: datetime) -> list[HourState]:
        return [state for state in self.hours if rulebook.is_open(self.trade.terms.market, state.hour, now)]

    def entry(self, state: HourState, mw: Decimal) -> OwnHour:
        depends_on = state.depends_on if self.role == SideRole.FROM else ""
        label = state.hour.label
        return OwnHour(mw, depends_on, self.references.get(label, ""), self.contract_prices.get(label, ""))

    def own_entries(self, hours: Iterable[HourState]) -> dict[int, OwnHour]:
        sizes = ((state, state.figures.side_mw(self.role)) for state in hours)
        return {state.hour.label: self.entry(state, mw) for state, mw in sizes if mw is not None}

    def offered_entries(self, hours: Iterable[HourState]) -> dict[int, OwnHour]:
        """The hours in which the counterparty has a side that this one does not match, at its MW."""
        sizes = ((state, state.figures.side_mw(self.role.other)) for state in hours)
        return {s.hour.label: self.entry(s, mw) for s, mw in sizes if mw not in (None, s.figures.side_mw(self.role))}


def load_own_sides(trades: QuerySet[Trade], sc_ids: Collection[str]) -> list[OwnSide]:
    """In the order of `trades`, one for each side that is one of these SCs."""
    known = load_trades(trades)
    holdings = {
        (trade.id, role): OwnSide(trade, role)
        for trade in known
        for role in SideRole
        if trade.terms.party(role) in sc_ids
    }
    ids, hours = [trade.id for trade in known], defaultdict(list)
    for state in sorted(select_states(known, trade=ids), key=lambda each: place_in_day(each.hour.label)):
        hours[state.trade.id].append(state)
    for (trade_id, _), each in holdings.items():
        each.hours += hours[trade_id]
    sides = select(Side, ("trade", "role", "hour", "reference"), trade=ids, ended_as=[""])
    for trade_id, side, label, reference in sides:
        if reference and (holding := holdings.get((trade_id, SideRole(side)))):
            holding.references[label] = reference
    for trade_id, side, label, price in select(ContractPrice, ("trade", "role", "hour", "price"), trade=ids):
        if holding := holdings.get((trade_id, SideRole(side))):
            holding.contract_prices[label] = plain(price)
    return list(holdings.values())


def lacks_supply(holding: OwnSide, entries: Mapping[int, OwnHour], directory: Directory) -> bool:
    """Whether these hours would resell a PHY without naming the purchase behind it."""
    terms = holding.trade.terms
    if terms.product != Product.PHY or holding.role != SideRole.FROM:
        return False
    resource = directory.resource(terms.location, terms.trade_date)
    return not draws_on_resource(terms.from_sc, "", resource) and not all(e.depends_on for e in entries.values())
