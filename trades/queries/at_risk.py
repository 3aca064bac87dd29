"""What will fail at the close unless somebody acts."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from market.domain.hours import Hour, describe_hours
from market.domain.master_data import Rulebook
from market.domain.values import ZERO
from trades.domain.codes import SideRole
from trades.domain.explanations import advice, explain
from trades.domain.near_misses import NearMiss
from trades.domain.needs import Need, mw_at_risk, need_of
from trades.domain.state import HourState, TradeRef
from trades.models import Trade
from trades.queries.near_misses import find_near_misses, troubled_hours
from trades.queries.offers import Offer, offers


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


def _concerns(states: Iterable[HourState], sc_ids: Collection[str], rulebook: Rulebook) -> list[Concern]:
    found: dict[tuple[TradeRef, SideRole, Need], Concern] = {}
    for state in states:
        terms = state.trade.terms
        for role in (each for each in SideRole if terms.party(each) in sc_ids):
            if (key := (state.trade, role, need_of(state.figures, role))) not in found:
                found[key] = Concern(*key, rulebook.on(terms.trade_date).closes_at(terms.market, state.hour))
            found[key].states.append(state)
    return sorted(found.values(), key=lambda c: (c.closes_at, list(Need).index(c.need), -c.mwh_at_risk, c.trade.id))


def needing_attention(
    sc_ids: Collection[str], rulebook: Rulebook, now: datetime, *, most: int, only: str = ""
) -> Attention:
    """The soonest close first, then the most urgent need, then the most at risk."""
    states = troubled_hours(Trade.objects.of(sc_ids), rulebook, now)
    everything = _concerns(states, sc_ids, rulebook)
    chosen = [concern for concern in everything if only in ("", concern.need)]
    shown = chosen[:most]
    unmatched = [each for each in shown if each.need not in (Need.CUT, Need.INVALID)]
    near_misses, holdings = find_near_misses({(each.trade.id, each.sc_id) for each in unmatched}, states, rulebook, now)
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
