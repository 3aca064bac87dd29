"""What notes, declines and proposals share: which belong on a page, and whether their subject has changed since."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from django.db.models import Exists, Max, OuterRef, Q

from market.models import User
from trades.domain.codes import SideRole
from trades.domain.side_changes import SideEntry, shows_a_change
from trades.models import Deal, DealEvent, Decline, DeskContact, Event, Note, Proposal, Side, Subject, Trade


class Desk(NamedTuple):
    """A party to a trade or a deal, and whom to call there. The contact is blank if the SC has given none."""

    sc_id: str
    name: str = ""
    phone: str = ""
    email: str = ""


def parties_to(subject: Subject) -> list[str]:
    return [subject.from_sc_id, subject.to_sc_id]


def desks_of(sc_ids: Sequence[str], user: User) -> list[Desk]:
    contacts = DeskContact.objects.visible_to(user).filter(sc__in=sc_ids)
    found = {each.sc_id: Desk(each.sc_id, each.name, each.phone, each.email) for each in contacts}
    return [found.get(sc_id, Desk(sc_id)) for sc_id in sc_ids]


def about(subject: Subject) -> Q:
    """Picks what was said of a trade or a deal. Each SC has its own deal, so a deal includes the other SC's for it."""
    if isinstance(subject, Trade):
        return Q(trade=subject)
    answering = Deal.objects.filter(
        sc=subject.counterparty,
        first_date__lte=subject.last_date,
        last_date__gte=subject.first_date,
        **subject.terms._asdict(),
    )
    return Q(deal=subject) | Q(deal__in=answering)


def notes_on(subject: Subject, user: User) -> list[Note]:
    """The notes on a trade or a deal, oldest first."""
    return list(Note.objects.visible_to(user).filter(about(subject)).select_related("user").order_by("pk"))


def last_event_of(subject: Subject, other_deals: Collection[Deal] = ()) -> int:
    """The id of the latest entry in a history. The caller holds the subject's lock, so none can come before it."""
    if isinstance(subject, Trade):
        found = Event.objects.filter(trade=subject).aggregate(last=Max("pk", default=0))
    else:
        found = DealEvent.objects.filter(deal__in=[subject, *other_deals]).aggregate(last=Max("pk", default=0))
    return int(found["last"])


def changed_since(
    made: Collection[Decline] | Collection[Proposal], other_deals: Mapping[int, Collection[int]] | None = None
) -> set[int]:
    """The ids of those whose trade or deal has changed since. `other_deals` has more deals that count, by that id."""
    on_trades = [each for each in made if each.trade_id]
    deal_ids = {each.pk: [each.deal_id, *(other_deals or {}).get(each.pk, ())] for each in made if each.deal_id}
    changed = _with_changed_trades(on_trades)
    if deal_ids:
        events = DealEvent.objects.filter(deal__in={pk for ids in deal_ids.values() for pk in ids}, is_shared=True)
        latest = dict(events.values_list("deal").annotate(Max("pk")))
        for each in made:
            if any(latest.get(deal_id, 0) > each.last_event_id for deal_id in deal_ids.get(each.pk, ())):
                changed.add(each.pk)
    return changed


def _with_changed_trades(made: Sequence[Decline | Proposal]) -> set[int]:
    if not made:
        return set()
    # An hour's first side is the only one of which it matters whether a deal sent it.
    same_place = Side.objects.filter(trade=OuterRef("trade"), hour=OuterRef("hour"), role=OuterRef("side"))
    events = Event.objects.filter(
        trade__in={each.trade_id for each in made}, pk__gt=min(each.last_event_id for each in made)
    ).exclude(side="")
    rows = events.order_by("pk").values_list(
        "pk", "trade", "hour", "side", "step", "from_mw", "to_mw", Exists(same_place.filter(deal__isnull=False))
    )
    entries = defaultdict(list)
    for event_id, trade_id, label, side, step, from_mw, to_mw, by_deal in rows:
        mw = from_mw if side == SideRole.FROM else to_mw
        entries[trade_id].append((event_id, SideEntry(label, side, step, mw, by_deal)))
    return {
        each.pk
        for each in made
        if shows_a_change(entry for event_id, entry in entries[each.trade_id] if event_id > each.last_event_id)
    }
