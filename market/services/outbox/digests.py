"""The daily digest by e-mail.

Each subscription keeps when its digest is due and how far the last one reached, so a lost or doubled message changes
nothing. It follows the changes feed, in which a notification that commits late is not skipped.
"""

import logging
from datetime import datetime, time
from time import monotonic

from django.conf import settings

from market.domain.hours import ONE_DAY, pacific_instant, trade_date_at
from market.models import DigestSubscription, Membership, Notification, User
from market.queries.inbox import by_day, needing_an_act, problems_first
from market.services.changes_feed import latest_position
from market.services.outbox.delivering import LEASE, PASS_SECONDS, RETRY_AFTER
from market.services.outbox.senders import NotDeliveredError, mail_to

logger = logging.getLogger(__name__)

# After the night's statements, and well before the day-ahead close.
SENT_AT = time(6)
_MOST_LISTED = 20


def _next_morning(now: datetime) -> datetime:
    today = trade_date_at(now)
    this_morning = pacific_instant(today, SENT_AT)
    return this_morning if now < this_morning else pacific_instant(today + ONE_DAY, SENT_AT)


def _reader(membership: Membership) -> User:
    """The member's user with the roles that it has at this moment, at that SC alone."""
    user = User.objects.get(pk=membership.user_id)
    user.only_sc_id = membership.sc_id
    return user


def choose_digest(membership: Membership, *, is_wanted: bool, now: datetime) -> None:
    """Starts or stops a member's digests. The first tells of what happens from now on."""
    if not is_wanted:
        DigestSubscription.objects.filter(membership=membership).delete()
        return
    start = {"due_at": _next_morning(now), "sent_through": latest_position(_reader(membership))}
    DigestSubscription.objects.get_or_create(membership=membership, defaults=start)


def _send(subscription: DigestSubscription, now: datetime) -> tuple[int, str]:
    """Sends a digest, if there is news. Returns the position that has now been reached, and what happened."""
    user, after = _reader(subscription.membership), subscription.sent_through
    if not user.is_active or not user.email:
        return after, "Not sent: the user is deactivated, or has no e-mail address."
    through = latest_position(user)
    if through <= after:
        return after, "Not sent: there was no news."
    news = Notification.objects.visible_to(user).filter(position__gt=after, position__lte=through)
    acts = needing_an_act(user, now).filter(pk__in=news)
    shown_acts = list(acts[:_MOST_LISTED])
    rest = news.exclude(pk__in=[each.pk for each in shown_acts])
    context = {
        "sc_id": user.only_sc_id,
        "acts": shown_acts,
        "act_count": acts.count(),
        "days": by_day(rest, user),
        "others": list(problems_first(rest)[:_MOST_LISTED]),
        "other_count": rest.count(),
    }
    title = f"Daily digest. Notifications: {news.count():,}. Needing an act: {context['act_count']:,}"
    return through, mail_to(user, f"{user.only_sc_id}: {title}", "market/digest.txt", context)


def _attempt(subscription: DigestSubscription, now: datetime) -> None:
    row = DigestSubscription.objects.filter(pk=subscription.pk)
    if not row.filter(due_at=subscription.due_at).update(due_at=now + LEASE):
        return  # another worker has it
    try:
        through, outcome = _send(subscription, now)
    except Exception as error:
        outcome = str(error)
        if not isinstance(error, NotDeliveredError):
            logger.exception("Digest %s could not be sent.", subscription.pk)
            outcome = "The portal could not send it."
        # It is never given up: what it holds goes into whichever digest gets through.
        tries = min(subscription.tries + 1, len(RETRY_AFTER))
        due_at = min(now + RETRY_AFTER[tries - 1], _next_morning(now))
        row.update(due_at=due_at, tries=tries, tried_at=now, outcome=outcome[:300])
    else:
        row.update(due_at=_next_morning(now), sent_through=through, tries=0, tried_at=now, outcome=outcome)


def send_due_digests(now: datetime) -> None:
    """Sends the digests that are due, for up to `PASS_SECONDS`. After days of downtime, one covers them all."""
    if not settings.SENDS_EMAIL:
        return
    stop_at = monotonic() + PASS_SECONDS
    due = DigestSubscription.objects.filter(due_at__lte=now).select_related("membership")
    for subscription in due.order_by("tries", "due_at"):
        if monotonic() >= stop_at:
            return
        _attempt(subscription, now)
