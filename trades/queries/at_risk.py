"""What will fail at the close unless somebody acts."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from market.domain.hours import Hour, describe_hours
from market.domain.master_data import Rulebook
from market.domain.values import ZERO
from trades.domain.codes import SideRole
from trades.domain.explanations import advice, explain
from trades.domain.headroom import Headroom, advice_on, neediest
from trades.domain.near_misses import NearMiss
from trades.domain.needs import Need, mw_at_risk, need_of
from trades.domain.state import HourState, TradeRef
from trades.models import Trade
from trades.queries.declines import Declined, declined_by
from trades.queries.headroom import headroom_in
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
    headroom: list[Headroom] = field(default_factory=list)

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
        explanation = explain(self.trade.terms, first.figures)
        if any(state.figures != first.figures for state in self.states):
            return f"HE{first.hour.label}: {explanation}"
        return explanation

    @property
    def advice(self) -> str:
        return advice_on(self.headroom) or advice(self.trade.terms, self.states[0].figures, self.role)

    @property
    def mend_mw(self) -> Decimal | None:
        """For the seller of a cut PHY, the further MW of supply that its worst hour needs."""
        worst = neediest(self.headroom)
        return worst.mend_mw if worst else None


@dataclass(frozen=True)
class Attention:
    """What needs an SC's attention before the close.

    `concerns` are the first few of the `count` that were asked for. The other figures cover every concern.
    """

    concerns: Sequence[Concern]
    count: int
    counts: dict[Need, int]
    mwh_at_risk: Decimal
    worst_hour: Hour | None
    worst_hour_mw: Decimal


def _concerns(
    states: Iterable[HourState], sc_ids: Collection[str], rulebook: Rulebook, declined: Declined
) -> list[Concern]:
    """Gathers the hours by trade, side and need, the most pressing first. What an SC has declined is left out."""
    found: dict[tuple[TradeRef, SideRole, Need], Concern] = {}
    for state in states:
        terms = state.trade.terms
        for role in SideRole:
            if terms.party(role) not in sc_ids or declined.covers(state, terms.party(role)):
                continue
            need = need_of(state.figures, role)
            key = (state.trade, role, need)
            if key not in found:
                closes_at = rulebook.on(terms.trade_date).closes_at(terms.market, state.hour)
                found[key] = Concern(state.trade, role, need, closes_at)
            found[key].states.append(state)
    return sorted(found.values(), key=_urgency)


def _urgency(concern: Concern) -> tuple[datetime, int, Decimal, int | None]:
    return concern.closes_at, list(Need).index(concern.need), -concern.mwh_at_risk, concern.trade.id


def _add_remedies(concerns: Sequence[Concern], states: Sequence[HourState], rulebook: Rulebook, now: datetime) -> None:
    """Gives each unmatched concern its near miss and its offer, if it has them."""
    unmatched = [each for each in concerns if each.need not in (Need.CUT, Need.INVALID)]
    wanted = {(each.trade.id, each.sc_id) for each in unmatched}
    near_misses, own_sides = find_near_misses(wanted, states, rulebook, now)
    on_offer = offers(own_sides, rulebook, now)
    for concern in unmatched:
        concern.near_miss = near_misses.get((concern.trade.id, concern.sc_id))
        if concern.need != Need.AWAITING_THEM:
            concern.offer = on_offer.get((concern.trade.id, concern.sc_id))


def _add_headroom(concerns: Sequence[Concern], rulebook: Rulebook, now: datetime) -> None:
    """Gives the seller of each cut or invalid PHY its headroom in those hours."""
    cut = [each for each in concerns if each.need in (Need.CUT, Need.INVALID) and each.role == SideRole.FROM]
    found = headroom_in((state for concern in cut for state in concern.states), rulebook, now)
    for concern in cut:
        concern.headroom = [found[state] for state in concern.states if state in found]


def _first_of_each_need(concerns: Sequence[Concern], most: int) -> list[Concern]:
    taken: Counter[Need] = Counter()
    first = []
    for concern in concerns:
        taken[concern.need] += 1
        if taken[concern.need] <= most:
            first.append(concern)
    return first


def needing_attention(
    sc_ids: Collection[str],
    rulebook: Rulebook,
    now: datetime,
    *,
    most: int,
    only: str = "",
    fold: Callable[[list[Concern]], list[Concern]] = list,
    of_each_need: bool = False,
) -> Attention:
    """Finds what these SCs stand to lose at the close, and lists at most `most` concerns.

    The soonest close comes first, then the most urgent need, then the most MWh at risk. `only` narrows the list to one
    need. `fold` takes out the concerns that are listed elsewhere, as a deal's are. Their MWh are still at risk. With
    `of_each_need`, `most` counts for each need apart, so that many of one cannot hide another.
    """
    states = troubled_hours(Trade.objects.of(sc_ids), rulebook, now)
    found = _concerns(states, sc_ids, rulebook, declined_by(sc_ids, now) if states else Declined())
    everything = fold(found)
    chosen = [concern for concern in everything if not only or concern.need == only]
    shown = _first_of_each_need(chosen, most) if of_each_need else chosen[:most]
    _add_remedies(shown, states, rulebook, now)
    _add_headroom(shown, rulebook, now)

    mw_by_hour: dict[Hour, Decimal] = defaultdict(Decimal)
    of_concern = {state for concern in found for state in concern.states}
    for state in states:
        if state in of_concern:
            mw_by_hour[state.hour] += mw_at_risk(state.figures)
    worst_hour = max(mw_by_hour, key=lambda hour: mw_by_hour[hour], default=None)
    counts = Counter(concern.need for concern in everything)
    return Attention(
        concerns=shown,
        count=len(chosen),
        counts={need: counts[need] for need in Need},
        mwh_at_risk=sum(mw_by_hour.values(), ZERO),
        worst_hour=worst_hour,
        worst_hour_mw=mw_by_hour[worst_hour] if worst_hour else ZERO,
    )
