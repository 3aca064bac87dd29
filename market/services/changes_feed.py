"""The changes feed: an SC's notifications, in an order in which none can be skipped.

Ids will not do, because on PostgreSQL a lower one can commit later. So a reader numbers the rows that have
committed, one reader at a time, and a late row gets a later number. Writers never wait for this.
"""

from django.db import transaction
from django.db.models import F, Max, Min

from market.db.locks import lock_numbering
from market.models import Notification, User


def _number_new_rows(user: User) -> None:
    """Gives the next positions in the feed to the notifications of the user's SCs that have none yet."""
    unnumbered = Notification.objects.filter(sc__in=user.sc_ids, position=None)
    if not unnumbered.exists():
        return
    with transaction.atomic():
        lock_numbering()
        first_id = unnumbered.aggregate(first=Min("id"))["first"]
        last = Notification.objects.filter(position__isnull=False).aggregate(last=Max("position"))["last"] or 0
        if first_id is not None:
            unnumbered.filter(id__gte=first_id).update(position=F("id") + (last + 1 - first_id))


def changes_since(user: User, position: int, most: int) -> list[Notification]:
    """The user's next notifications after that position, oldest first."""
    _number_new_rows(user)
    return list(Notification.objects.visible_to(user).filter(position__gt=position).order_by("position")[:most])


def latest_position(user: User) -> int:
    """The position of the user's newest notification, or 0."""
    _number_new_rows(user)
    return Notification.objects.visible_to(user).aggregate(last=Max("position"))["last"] or 0
