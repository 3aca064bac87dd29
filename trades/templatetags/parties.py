"""Tags that show what passes between two parties. They belong inside a page's live part."""

from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django import template
from django.urls import reverse

from market.domain.hours import place_in_day
from market.models import User
from market.queries.lookups import load_rulebook
from market.services import clock
from trades.domain.codes import AGREED
from trades.domain.deal_agreement import Agreement
from trades.domain.deal_periods import Windows, shared, within
from trades.domain.free_text import MOST_CHARACTERS
from trades.domain.proposals import sizes_in
from trades.models import Deal, Subject, Trade
from trades.queries.deals import answer_to
from trades.queries.declines import declines_on
from trades.queries.own_sides import own_sides_of
from trades.queries.parties import desks_of, notes_on, parties_to
from trades.queries.proposals import proposals_awaiting, proposals_on

register = template.Library()

_MOST_AWAITING = 10


class _Standing(NamedTuple):
    """What can be done about a trade or a deal. `matched_mw` has its matched, unclosed hours, in time order."""

    version: str
    matched_mw: dict[int, Decimal]
    decliners: list[str]


def _standing_of_trade(trade: Trade, user: User, now: datetime) -> _Standing:
    own_sides = own_sides_of([trade.as_ref()], user.sc_ids)
    either_side = own_sides[0]
    still_open = either_side.open_hours(load_rulebook(), now)
    matched = either_side.own_hours(state for state in still_open if state.figures.status in AGREED)
    return _Standing(
        version=either_side.version,
        matched_mw={label: own_hour.mw for label, own_hour in matched.items()},
        decliners=[each.sc_id for each in own_sides if each.offered_hours(still_open)],
    )


def _standing_of_deal(deal: Deal, now: datetime) -> _Standing:
    answer = answer_to(deal, now)
    periods = within(shared(deal.periods), Windows(load_rulebook(), deal.market, now).unclosed)
    sizes = sizes_in(periods[::-1]) if answer.deals else {}
    is_settled = answer.agreement in (Agreement.AGREED, Agreement.OVER)
    return _Standing(
        version=deal.version,
        matched_mw={label: sizes[label] for label in sorted(sizes, key=place_in_day)},
        decliners=[] if is_settled else [deal.counterparty],
    )


@register.inclusion_tag("trades/between_parties.html", takes_context=True)
def between_parties(context: template.Context, subject: Subject) -> dict[str, Any]:
    """The proposals, declines, notes and desk contacts of a trade or a deal that the user may see, with their forms."""
    user, now = context["user"], clock.now()
    kind = "trade" if isinstance(subject, Trade) else "deal"
    traders = [sc_id for sc_id in parties_to(subject) if sc_id in user.trades_for]
    if not traders:
        standing = _Standing("", {}, [])
    elif isinstance(subject, Trade):
        standing = _standing_of_trade(subject, user, now)
    else:
        standing = _standing_of_deal(subject, now)

    proposals = proposals_on(subject, user, now)
    declines = declines_on(subject, user)
    have_declined = {each.decline.sc_id for each in declines if each.holds}
    return {
        "user": user,
        "kind": kind,
        "urls": {act: reverse(f"{kind}-{act}", args=[subject.pk]) for act in ("note", "decline", "propose")},
        "version": standing.version,
        "matched_mw": standing.matched_mw.items(),
        "traders": traders,
        "decliners": [sc_id for sc_id in traders if sc_id in standing.decliners and sc_id not in have_declined],
        "open_proposals": [each for each in proposals if each.is_open],
        "earlier_proposals": [each for each in reversed(proposals) if not each.is_open],
        "holding_declines": [each.decline for each in declines if each.holds],
        "earlier_declines": [each.decline for each in reversed(declines) if not each.holds],
        "notes": notes_on(subject, user),
        "desks": desks_of(parties_to(subject), user),
        "most_characters": MOST_CHARACTERS,
    }


@register.inclusion_tag("trades/proposals_for_you.html", takes_context=True)
def proposals_for_you(context: template.Context) -> dict[str, Any]:
    """The open proposals that the user's SCs have to answer, oldest first. It shows nothing if there are none."""
    awaiting = proposals_awaiting(context["user"].sc_ids, clock.now())
    proposals = [each.proposal for each in awaiting]
    return {"shown": proposals[:_MOST_AWAITING], "folded": proposals[_MOST_AWAITING:], "count": len(proposals)}


@register.filter
def author_for(said: Any, user: User) -> str:
    return str(said.author_for(user))
