"""Finds the user's own resales that a change to a purchase would leave without supply."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from market.domain.codes import Product
from market.domain.hours import Hour
from market.domain.master_data import ResourceFacts
from market.domain.values import ZERO, plain
from market.models import User
from market.queries.lookups import load_directory
from trades.domain.codes import AGREED, Status
from trades.domain.consequences import Consequence, ConsequenceKind, when
from trades.domain.state import Figures, HourState, TradeRef, draws_on_resource
from trades.domain.twins import Purchases, spelling
from trades.models import Trade, TradeHour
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
    return resales_left_short(changed, user.sc_ids)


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

    hours: dict[tuple[TradeRef, str], list[Hour]] = defaultdict(list)
    for buyer, place in dict.fromkeys((state.trade.terms.to_sc, _place(state)) for state in purchases):
        _, resource_id, hour = place
        resource = directory.resource(resource_id, hour.trade_date)
        for resale, reason in _losses(buyer, before[place], after[place], resource):
            hours[resale.trade, reason].append(hour)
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


def _held(buyer: str, links: Sequence[HourState]) -> dict[str, HourState]:
    """The buyer's standing purchases, by their spelling."""
    standing = (each for each in links if each.trade.terms.to_sc == buyer and each.figures.to_mw is not None)
    return {spelling(each.trade.terms): each for each in standing}


def _losses(
    buyer: str, before: Sequence[HourState], after: Sequence[HourState], resource: ResourceFacts | None
) -> Iterator[tuple[HourState, str]]:
    """The buyer's resales in one chain that stand both before and after, and lose supply, each with the reason."""
    held, held_after = _held(buyer, before), _held(buyer, after)
    names = Purchases(each.trade.terms for each in held.values())
    resales = defaultdict(list)
    for sale in after:
        is_own_sale = sale.trade.terms.from_sc == buyer and sale.figures.from_mw
        if is_own_sale and not draws_on_resource(buyer, sale.depends_on, resource):
            resales[names.named(buyer, sale.depends_on)].append(sale)

    stood = {each.trade.terms for each in before if each.figures.from_mw is not None}
    for name, purchase in held.items():
        sold_mw = sum((sale.figures.from_mw or ZERO for sale in resales[name]), ZERO)
        if reason := _reason(purchase, held_after.get(name), sold_mw):
            yield from ((sale, reason) for sale in resales[name] if sale.trade.terms in stood)


def _reason(before: HourState, after: HourState | None, sold_mw: Decimal) -> str:
    """Why a purchase would supply less of what is sold from it. It is blank if it would not."""
    purchase = f"the purchase \u201c{before.trade.name}\u201d"
    if after is None:
        return f"{purchase} would be cancelled"
    if before.figures.status not in AGREED:
        return ""
    if after.figures.status not in AGREED:
        return f"{purchase} would be unmatched until both sides agree again"
    mw = after.figures.to_mw or ZERO
    if mw < min(before.figures.to_mw or ZERO, sold_mw):
        return f"{purchase} would fall to {plain(mw)} MW, and you have sold {plain(sold_mw)} MW from it"
    return ""
