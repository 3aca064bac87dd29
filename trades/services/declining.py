"""Declines the other SC's unmatched side or deal. That changes no status, and cancels nothing."""

from django.core.exceptions import PermissionDenied
from django.db import transaction

from market.errors import ConflictError
from market.queries.lookups import load_rulebook
from trades.domain.deal_agreement import Agreement
from trades.domain.free_text import quoted
from trades.models import Deal, Decline, Subject, Trade
from trades.queries.deals import answer_to
from trades.queries.declines import holding, own_deals_against
from trades.queries.parties import last_event_of
from trades.services.amending import Trader
from trades.services.party_acts import checked_text, lock_subject, locked_side, require_as_seen, said_by, tell_parties


@transaction.atomic
def decline(trader: Trader, subject: Subject, reason: str, version: str = "") -> Decline:
    """Declines it, and tells both SCs why. With a `version`, it is refused if the terms have changed since."""
    made = Decline(**said_by(trader, subject), reason=checked_text(reason, "reason"))
    if isinstance(subject, Trade):
        _require_unmatched_side(trader, subject, version)
    else:
        _require_unmatched_deal(trader, subject, version)
    if holding(Decline.objects.filter(trade=made.trade, deal=made.deal, sc=trader.sc_id)):
        raise ConflictError(f"{trader.sc_id} has declined these terms already. Write a note.", "already_declined")

    made.last_event_id = last_event_of(subject, own_deals_against([made]).get(subject.pk, []))
    made.save()
    what = "side" if made.trade else "deal"
    texts = [
        f"{made.sc_id}'s reason: {quoted(made.reason)}",
        f"Nothing was cancelled. {made.other_sc_id}'s {what} stands, and is rejected at the close if unmatched.",
    ]
    title = f"{made.sc_id} declined {made.other_sc_id}'s {what}"
    tell_parties(made, title, texts, now=made.created_at, important_to=made.other_sc_id)
    return made


def _require_unmatched_side(trader: Trader, trade: Trade, version: str) -> None:
    own_side = locked_side(trade, trader.sc_id, trader.received_at)
    require_as_seen(own_side.version, version)
    if not own_side.offered_hours(own_side.open_hours(load_rulebook(), trader.received_at)):
        raise ConflictError(f"{own_side.counterparty} has no open, unmatched hour here.", "nothing_to_decline")


def _require_unmatched_deal(trader: Trader, deal: Deal, version: str) -> None:
    if trader.sc_id == deal.sc_id:
        raise PermissionDenied(f"This is {deal.sc_id}'s own deal. Only {deal.counterparty} can decline it.")
    lock_subject(deal, trader.received_at)
    require_as_seen(deal.version, version)
    if answer_to(deal, trader.received_at).agreement in (Agreement.AGREED, Agreement.OVER):
        raise ConflictError("This deal has no open or later hour that is unmatched.", "nothing_to_decline")
