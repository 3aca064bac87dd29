"""Finds the user's own resales that a change to a purchase would leave without supply."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from market.domain.codes import Product
from market.domain.hours import Hour
from market.models import User
from market.queries.lookups import load_directory
from trades.domain.codes import SideRole, Status
from trades.domain.consequences import Consequence, ConsequenceKind, losses, when
from trades.domain.matching import Standing
from trades.domain.state import Figures, HourState, TradeRef
from trades.models import Trade, TradeHour
from trades.queries.deal_consequences import deal_hours_taken
from trades.queries.states import load_states, select_states

# The market, resource and hour of a chain.
_Place = tuple[str, str, Hour]


def of_new_mw(trade: Trade, hourly_mw: Mapping[int, Decimal], user: User) -> list[Consequence]:
    """What it would do to the user's SCs if both sides of a trade took these MW by hand, as under a proposal."""
    changed = []
    for state in select_states(trade=[trade.pk]):
        if state.hour.label in hourly_mw:
            mw = hourly_mw[state.hour.label]
            changed.append(replace(state, figures=Figures(Status.MATCHED, from_mw=mw, to_mw=mw)))
    roles = [role for role in SideRole if trade.terms.party(role) in user.sc_ids]
    own_sides = [Standing(state, role) for state in changed for role in roles]
    return deal_hours_taken(own_sides) + resales_left_short(changed, user.sc_ids)


def resales_left_short(changed: Collection[HourState], sc_ids: Collection[str]) -> list[Consequence]:
    """These SCs' resales that would lose supply once the `changed` hours stood as they are given.

    It looks at their own purchases and sales only, so it says nothing of what would happen further down a chain.
    """
    physical = [state for state in changed if state.trade.terms.product == Product.PHY]
    purchases = [state for state in physical if state.trade.terms.to_sc in sc_ids and state.trade.id]
    if not purchases:
        return []
    stored = _own_links(purchases)
    before = _by_place(stored)
    after = _by_place({(each.trade.terms, each.hour): each for each in [*stored, *physical]}.values())
    directory = load_directory(resources={state.trade.terms.location for state in purchases})

    # A resale that runs for several dates is named once, by the first of its trades.
    first_trades: dict[str, TradeRef] = {}
    hours: dict[tuple[TradeRef, str], list[Hour]] = defaultdict(list)
    for buyer, place in dict.fromkeys((state.trade.terms.to_sc, _place(state)) for state in purchases):
        _, resource_id, hour = place
        resource = directory.resource(resource_id, hour.trade_date)
        for resale, reason in losses(buyer, before[place], after[place], resource):
            hours[first_trades.setdefault(str(resale.trade), resale.trade), reason].append(hour)
    return [
        Consequence(
            kind=ConsequenceKind.RESALE_LOSES_SUPPLY,
            sc_id=resale.terms.from_sc,
            message=f"Your resale {resale} would lose supply in {when(its_hours)}: {reason}.",
            trade_id=resale.id,
        )
        for (resale, reason), its_hours in hours.items()
    ]


def _own_links(purchases: Sequence[HourState]) -> list[HourState]:
    """The buyers' stored PHYs, bought and sold, at the resources and hours of these purchases."""
    own = Trade.objects.of({state.trade.terms.to_sc for state in purchases}).filter(
        product=Product.PHY,
        trade_date__in={state.hour.trade_date for state in purchases},
        location__in={state.trade.terms.location for state in purchases},
    )
    labels = {state.hour.label for state in purchases}
    return load_states(TradeHour.objects.filter(trade__in=own, hour__in=labels).order_by("trade"))


def _place(state: HourState) -> _Place:
    return state.trade.terms.market, state.trade.terms.location, state.hour


def _by_place(states: Iterable[HourState]) -> dict[_Place, list[HourState]]:
    found = defaultdict(list)
    for state in states:
        found[_place(state)].append(state)
    return found
