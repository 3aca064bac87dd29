"""What each stage of physical validation makes of a chain (tariff 28.1.6.2 and 28.1.6.3).

Each function takes the matched PHYs of one resource, market and hour, and returns their new figures in order.
"""

from collections.abc import Sequence
from decimal import Decimal

from market.domain.codes import name_key
from market.domain.master_data import ResourceFacts
from market.domain.values import ZERO
from trades.domain.codes import CLOSED, CutCause, Status
from trades.domain.state import Figures, HourState, draws_on_resource
from trades.domain.twins import Purchases, spelling
from validation.domain.chains import Link, LinkSupport, support

Chain = Sequence[HourState]

_UNJOINED = (CutCause.NO_PARENT, CutCause.CIRCLE, CutCause.BROKEN_UPSTREAM)
_NO_PURCHASE = "\0"  # no name has this key
_AT_CLOSE = {
    Status.CONDITIONALLY_VALID: Status.VALID,
    Status.CONDITIONALLY_MODIFIED: Status.MODIFIED,
    Status.CONDITIONALLY_INVALID: Status.INVALID,
}


def is_root(state: HourState, resource: ResourceFacts | None) -> bool:
    """Whether a PHY draws on the resource itself, rather than on a purchase."""
    return draws_on_resource(state.trade.terms.from_sc, state.depends_on, resource)


def _links(chain: Chain, asks: Sequence[Decimal | None]) -> list[Link]:
    has_twins = any(state.trade.terms.former_key for state in chain)
    purchases = Purchases(state.trade.terms for state in chain) if has_twins else None
    links = []
    for state, ask_mw in zip(chain, asks, strict=True):
        terms, figures = state.trade.terms, state.figures
        if figures.cut_cause == CutCause.NO_PARENT and figures.status in CLOSED:
            parent = _NO_PURCHASE  # the close found none, and that holds even if it told look-alike names apart
        elif purchases:
            parent = purchases.named(terms.from_sc, state.depends_on)
        else:
            parent = name_key(state.depends_on)
        links.append(Link(terms.from_sc, terms.to_sc, spelling(terms), parent, state.is_root, ask_mw or ZERO))
    return links


def _bid_support(chain: Chain, supply_mw: Decimal) -> list[LinkSupport]:
    return support(_links(chain, [state.figures.from_mw for state in chain]), supply_mw, CutCause.BID)


def _conditional_status(found: LinkSupport) -> Status:
    if not found.cause:
        return Status.CONDITIONALLY_VALID
    return Status.CONDITIONALLY_MODIFIED if found.mw else Status.CONDITIONALLY_INVALID


def before_close(chain: Chain, supply_mw: Decimal | None) -> list[Figures]:
    """Pre-market validation: conditional statuses, from the bid.

    With no bid in yet, a PHY that is joined to the resource stays matched.
    """
    outcomes = []
    for state, found in zip(chain, _bid_support(chain, supply_mw or ZERO), strict=True):
        before = state.figures
        if supply_mw is None and found.cause not in _UNJOINED:
            outcomes.append(Figures(Status.MATCHED, before.from_mw, before.to_mw))
        else:
            outcomes.append(Figures(_conditional_status(found), before.from_mw, before.to_mw, found.mw, found.cause))
    return outcomes


def at_close(chain: Chain, supply_mw: Decimal) -> list[Figures]:
    """Final validation: each PHY is cut to what the bid supports."""
    outcomes = []
    for state, found in zip(chain, _bid_support(chain, supply_mw), strict=True):
        before = state.figures
        if before.status in CLOSED and before.supported_mw == found.mw and before.cut_cause == found.cause:
            outcomes.append(before)  # closed the same way before, and perhaps confirmed since
            continue
        # With nothing supported there is nothing to confirm, so the MW are final already.
        final_mw = None if found.mw else ZERO
        closed = Figures(
            status=_AT_CLOSE[_conditional_status(found)],
            from_mw=before.from_mw,
            to_mw=before.to_mw,
            supported_mw=found.mw,
            cut_cause=found.cause,
            valid_mw=final_mw,
            cpt_mw=final_mw,
        )
        outcomes.append(closed)
    return outcomes


def after_market(chain: Chain, supply_mw: Decimal) -> list[Figures]:
    """Confirmation: each PHY keeps what the schedule covers, and the rest is converted to a CPT."""
    links = _links(chain, [state.figures.supported_mw for state in chain])
    outcomes = []
    for state, link, kept in zip(chain, links, support(links, supply_mw, CutCause.SCHEDULE), strict=True):
        before = state.figures
        if not link.ask_mw:
            outcomes.append(before)  # the close left it nothing to confirm
            continue
        confirmed = Figures(
            status=Status.MODIFIED if before.cut_cause or kept.cause else Status.VALID,
            from_mw=before.from_mw,
            to_mw=before.to_mw,
            supported_mw=before.supported_mw,
            cut_cause=before.cut_cause,
            valid_mw=kept.mw,
            cpt_mw=link.ask_mw - kept.mw,
            cpt_cause=kept.cause,
        )
        outcomes.append(confirmed)
    return outcomes


def day_ahead_mw(chain: Chain) -> Decimal:
    """What the DA roots keep at the node; a resale is the same energy.

    Until they are confirmed, this is the most that they can keep as things stand.
    """
    return sum((_latest_mw(state.figures) for state in chain if state.is_root), ZERO)


def _latest_mw(figures: Figures) -> Decimal:
    """The MW of the latest stage that the hour has passed."""
    if figures.valid_mw is not None:
        return figures.valid_mw
    if figures.supported_mw is not None:
        return figures.supported_mw
    return figures.from_mw or ZERO


def is_final(chain: Chain) -> bool:
    """Whether every root of the chain has its final MW."""
    return all(state.figures.valid_mw is not None for state in chain if state.is_root)
