"""What a dry run says of support. It rests only on the SC's own resource, or on a purchase that it holds."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from market.domain.values import ZERO
from trades.domain.codes import CutCause, SideRole, Status
from trades.domain.matching import Standing
from trades.domain.state import Estimate, Figures, HourState, Terms
from trades.domain.twins import Purchases, spelling
from validation.domain.chains import Link, support
from validation.domain.outcomes import is_root
from validation.queries.supply import ChainKey, Chains


def _as_it_would_be(changed: Sequence[HourState], sales: set[HourState]) -> Chains:
    """The stored chains with the changes made, and each sale taken as matched at the seller's MW.

    A purchase keeps its stored support only if its MW stay. Otherwise a dry run could sound out the seller's bid.
    """
    stored = Chains.at({(state.trade.terms.location, state.hour) for state in changed})
    links = {(state.trade.terms, state.hour): state for chain in stored.by_key.values() for state in chain}
    for state in changed:
        before = links.pop((state.trade.terms, state.hour), None)
        if state not in sales and state.figures.status != Status.MATCHED:
            continue
        mw = state.figures.from_mw
        if before and before.figures.from_mw == mw and before.depends_on == state.depends_on:
            figures = before.figures
        else:
            figures = Figures(Status.MATCHED, from_mw=mw, to_mw=mw)
        links[state.trade.terms, state.hour] = replace(state, figures=figures)
    chains = Chains(links.values())
    for state in links.values():
        state.is_root = is_root(state, chains.directory.resource(state.trade.terms.location, state.hour.trade_date))
    return chains


def _sales_of(sc_id: str, chains: Chains, key: ChainKey) -> dict[Terms, Estimate]:
    """Estimates an SC's sales in one chain. A sale is left out if its supply is not known yet."""
    chain = chains.by_key[key]
    held = {state.trade.terms: state.figures for state in chain if state.trade.terms.to_sc == sc_id}
    purchases = {spelling(terms): figures for terms, figures in held.items()}
    names = Purchases(held)

    # By the spelling of the purchase that they resell. None stands for the SC's own resource.
    sales_by_supply = defaultdict(list)
    for state in chain:
        if state.trade.terms.from_sc == sc_id:
            parent = None if state.is_root else names.named(sc_id, state.depends_on)
            sales_by_supply[parent].append(state)

    found: dict[Terms, Estimate] = {}
    for parent, sales in sales_by_supply.items():
        links = [_sale_link(sale, parent) for sale in sales]
        if parent is None:
            supply_mw = chains.bid_supply_mw(key)
        elif bought := purchases.get(parent):
            # The purchase stands in as the root, so nothing above it is looked at.
            supply_mw = bought.supported_mw
            ask_mw = bought.from_mw or ZERO
            links.append(Link(from_sc="", to_sc=sc_id, name=parent, depends_on="", is_root=True, ask_mw=ask_mw))
        else:
            supply_mw = ZERO
        if supply_mw is not None:
            for sale, got in zip(sales, support(links, supply_mw, CutCause.BID), strict=False):
                found[sale.trade.terms] = Estimate(got.mw, got.cause)
    return found


def _sale_link(sale: HourState, parent: str | None) -> Link:
    """A sale as the end of a chain. It has no buyer and no name, so that nothing can depend on it."""
    return Link(
        from_sc=sale.trade.terms.from_sc,
        to_sc="",
        name="",
        depends_on=parent or "",
        is_root=parent is None,
        ask_mw=sale.figures.from_mw or ZERO,
    )


def estimate_support(changed: Sequence[HourState], sides: Sequence[Standing]) -> dict[Standing, Estimate]:
    """What each of these sides would be supported for, once the `changed` hours stood. Unknown ones are left out."""
    chains = _as_it_would_be(changed, {side.state for side in sides if side.role == SideRole.FROM})
    figures = {(state.trade.terms, state.hour): state.figures for chain in chains.by_key.values() for state in chain}
    sales: dict[tuple[str, ChainKey], dict[Terms, Estimate]] = {}
    estimates = {}
    for side in sides:
        terms = side.state.trade.terms
        key = ChainKey.of(side.state)
        if side.role == SideRole.FROM:
            if (terms.from_sc, key) not in sales:
                sales[terms.from_sc, key] = _sales_of(terms.from_sc, chains, key)
            if estimate := sales[terms.from_sc, key].get(terms):
                estimates[side] = estimate
        else:
            held = figures.get((terms, key.hour))
            if held and held.supported_mw is not None:
                estimates[side] = Estimate(held.supported_mw, held.cut_cause)
    return estimates
