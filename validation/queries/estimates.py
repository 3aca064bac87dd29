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


def _key(state: HourState) -> ChainKey:
    return ChainKey(state.trade.terms.market, state.trade.terms.location, state.hour)


def _as_it_would_be(changed: Sequence[HourState], sales: set[HourState]) -> Chains:
    """The stored chains with the changes made, and each sale taken as matched at the seller's MW.

    A purchase keeps its stored support only if its MW stay. Otherwise a dry run could sound out the seller's bid.
    """
    stored = Chains.at({(state.trade.terms.location, state.hour) for state in changed})
    links = {(state.trade.terms, state.hour): state for chain in stored.by_key.values() for state in chain}
    for state in changed:
        before, mw = links.pop((state.trade.terms, state.hour), None), state.figures.from_mw
        if state in sales or state.figures.status == Status.MATCHED:
            stays = before and before.figures.from_mw == mw and before.depends_on == state.depends_on
            figures = before.figures if before and stays else Figures(Status.MATCHED, mw, mw)
            links[state.trade.terms, state.hour] = replace(state, figures=figures)
    chains = Chains(links.values())
    for state in links.values():
        state.is_root = is_root(state, chains.directory.resource(state.trade.terms.location, state.hour.trade_date))
    return chains


def _sales_of(sc_id: str, chains: Chains, key: ChainKey) -> dict[Terms, Estimate]:
    chain = chains.by_key[key]
    held = {state.trade.terms: state.figures for state in chain if state.trade.terms.to_sc == sc_id}
    purchases, names = {spelling(terms): figures for terms, figures in held.items()}, Purchases(held)
    by_supply = defaultdict(list)
    for state in (each for each in chain if each.trade.terms.from_sc == sc_id):
        by_supply[None if state.is_root else names.named(sc_id, state.depends_on)].append(state)
    found: dict[Terms, Estimate] = {}
    for parent, sales in by_supply.items():
        links = [Link(sc_id, "", "", parent or "", parent is None, s.figures.from_mw or ZERO) for s in sales]
        if parent is None:
            supply_mw = chains.bid_supply_mw(key)
        elif bought := purchases.get(parent):
            supply_mw = bought.supported_mw
            links.append(Link("", sc_id, parent, "", True, bought.from_mw or ZERO))
        else:
            supply_mw = ZERO
        if supply_mw is not None:
            shares = support(links, supply_mw, CutCause.BID)
            found |= {state.trade.terms: Estimate(*got) for state, got in zip(sales, shares, strict=False)}
    return found


def estimate_support(changed: Sequence[HourState], sides: Sequence[Standing]) -> dict[Standing, Estimate]:
    chains = _as_it_would_be(changed, {side.state for side in sides if side.role == SideRole.FROM})
    figures = {(s.trade.terms, s.hour): s.figures for chain in chains.by_key.values() for s in chain}
    sales: dict[tuple[str, ChainKey], dict[Terms, Estimate]] = {}
    estimates = {}
    for side in sides:
        terms, key = side.state.trade.terms, _key(side.state)
        if side.role == SideRole.FROM:
            if (terms.from_sc, key) not in sales:
                sales[terms.from_sc, key] = _sales_of(terms.from_sc, chains, key)
            if terms in sales[terms.from_sc, key]:
                estimates[side] = sales[terms.from_sc, key][terms]
        elif (held := figures.get((terms, key.hour))) and held.supported_mw is not None:
            estimates[side] = Estimate(held.supported_mw, held.cut_cause)
    return estimates
