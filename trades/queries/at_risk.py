"""What will fail at the close unless somebody acts."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from django.db.models import QuerySet

from market.domain.hours import Hour, describe_hours, trade_date_at
from market.domain.master_data import Rulebook
from market.domain.values import ZERO
from market.queries.lookups import load_directory
from trades.domain.codes import NEEDS_ATTENTION, SideRole, Status
from trades.domain.explanations import advice, explain
from trades.domain.near_misses import NearMiss, UnmatchedSides
from trades.domain.state import Figures, HourState, TradeRef
from trades.models import Trade, TradeHour
from trades.queries.own_sides import OwnSide, lacks_supply, load_own_sides
from trades.queries.states import load_states


class Need(StrEnum):
    """The most urgent first."""

    AWAITING_ME = "awaiting_me"
    MISMATCH = "mismatch"
    INVALID = "invalid"
    CUT = "cut"
    AWAITING_THEM = "awaiting_them"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = dict(zip(Need, ("Awaiting your side", "MW differ", "Invalid", "Cut", "Awaiting their side"), strict=True))


def need_of(figures: Figures, role: SideRole) -> Need:
    if figures.status != Status.UNMATCHED:
        return Need.CUT if figures.status == Status.CONDITIONALLY_MODIFIED else Need.INVALID
    if figures.side_mw(role) is None:
        return Need.AWAITING_ME
    return Need.AWAITING_THEM if figures.side_mw(role.other) is None else Need.MISMATCH


def mw_at_risk(figures: Figures) -> Decimal:
    """An unmatched hour is rejected whole, and a cut never settles."""
    return max(figures.from_mw or ZERO, figures.to_mw or ZERO) - (figures.supported_mw or ZERO)


@dataclass(frozen=True)
class Offer:
    """What accepting a trade would enter for an SC. Without a purchase named, a resale cannot be accepted."""

    version: str
    hours: str
    least_mw: Decimal
    most_mw: Decimal
    lacks_supply: bool


def offers(holdings: Collection[OwnSide], rulebook: Rulebook, now: datetime) -> dict[tuple[int | None, str], Offer]:
    """By trade and SC."""
    directory, found = load_directory(resources={each.trade.terms.location for each in holdings}), {}
    for holding in holdings:
        if entries := holding.offered_entries(holding.open_hours(rulebook, now)):
            sizes = [entry.mw for entry in entries.values()]
            hours = describe_hours(holding.trade.terms.trade_date, entries)
            offer = Offer(holding.version, hours, min(sizes), max(sizes), lacks_supply(holding, entries, directory))
            found[holding.trade.id, holding.sc_id] = offer
    return found


@dataclass
class Concern:
    """The open hours of one trade that have one need, for one SC."""

    trade: TradeRef
    role: SideRole
    need: Need
    closes_at: datetime
    states: list[HourState] = field(default_factory=list)
    offer: Offer | None = None
    near_miss: NearMiss | None = None

    @property
    def sc_id(self) -> str:
        return self.trade.terms.party(self.role)

    @property
    def hours(self) -> str:
        return describe_hours(self.trade.terms.trade_date, (state.hour.label for state in self.states))

    @property
    def mwh_at_risk(self) -> Decimal:
        return sum((mw_at_risk(state.figures) for state in self.states), ZERO)

    @property
    def explanation(self) -> str:
        first = self.states[0]
        varies = any(state.figures != first.figures for state in self.states)
        return (f"HE{first.hour.label}: " if varies else "") + explain(self.trade.terms, first.figures)

    @property
    def advice(self) -> str:
        return advice(self.trade.terms, self.states[0].figures, self.role)


@dataclass(frozen=True)
class Attention:
    """`concerns` are the first of `count`. The other figures cover them all."""

    concerns: Sequence[Concern]
    count: int
    counts: dict[Need, int]
    mwh_at_risk: Decimal
    worst_hour: Hour | None
    worst_hour_mw: Decimal


def troubled_hours(trades: QuerySet[Trade], rulebook: Rulebook, now: datetime) -> list[HourState]:
    """Open hours that are unmatched, cut or invalid, in time order."""
    hours = TradeHour.objects.filter(
        trade__in=trades.filter(trade_date__gte=trade_date_at(now)), starts_at__gt=now, status__in=NEEDS_ATTENTION
    )
    states = load_states(hours.order_by("starts_at"))
    market_hours = {(state.trade.terms.market, state.hour) for state in states}
    still_open = {each for each in market_hours if rulebook.is_open(*each, now)}
    return [state for state in states if (state.trade.terms.market, state.hour) in still_open]


def _concerns(states: Iterable[HourState], sc_ids: Collection[str], rulebook: Rulebook) -> list[Concern]:
    found: dict[tuple[TradeRef, SideRole, Need], Concern] = {}
    for state in states:
        terms = state.trade.terms
        for role in (each for each in SideRole if terms.party(each) in sc_ids):
            if (key := (state.trade, role, need_of(state.figures, role))) not in found:
                found[key] = Concern(*key, rulebook.on(terms.trade_date).closes_at(terms.market, state.hour))
            found[key].states.append(state)
    return sorted(found.values(), key=lambda c: (c.closes_at, list(Need).index(c.need), -c.mwh_at_risk, c.trade.id))


def _near_misses(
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
        for (_, sc_id), miss in _near_misses([(trade.pk, each) for each in sc_ids], states, rulebook, now)[0].items()
    }


def needing_attention(
    sc_ids: Collection[str], rulebook: Rulebook, now: datetime, *, most: int, only: str = ""
) -> Attention:
    """The soonest close first, then the most urgent need, then the most at risk."""
    states = troubled_hours(Trade.objects.of(sc_ids), rulebook, now)
    everything = _concerns(states, sc_ids, rulebook)
    chosen = [concern for concern in everything if only in ("", concern.need)]
    shown = chosen[:most]
    unmatched = [each for each in shown if each.need not in (Need.CUT, Need.INVALID)]
    near_misses, holdings = _near_misses({(each.trade.id, each.sc_id) for each in unmatched}, states, rulebook, now)
    on_offer = offers(holdings, rulebook, now)
    for concern in unmatched:
        concern.near_miss = near_misses.get((concern.trade.id, concern.sc_id))
        if concern.need != Need.AWAITING_THEM:
            concern.offer = on_offer.get((concern.trade.id, concern.sc_id))
    at_risk: dict[Hour, Decimal] = defaultdict(Decimal)
    for state in states:
        at_risk[state.hour] += mw_at_risk(state.figures)
    worst = max(at_risk, key=lambda hour: at_risk[hour], default=None)
    counts = Counter(concern.need for concern in everything)
    total = sum(at_risk.values(), ZERO)
    return Attention(
        shown, len(chosen), {need: counts[need] for need in Need}, total, worst, at_risk[worst] if worst else ZERO
    )
