"""A user's notifications, sorted into those that need an act and the rest, which are folded by day."""

from collections.abc import Callable
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Count, Max, Q, QuerySet
from django.db.models.functions import TruncDate

from market.domain.hours import ONE_DAY, PACIFIC, pacific_instant, trade_date_at
from market.models import Notification, User
from market.models.notifications import ANALYST_TOPICS, TRADING_TOPICS
from market.registry import Registry

Notifications = QuerySet[Notification]

# Each takes out the notifications that no longer call for an act by this user, such as those of a mended trade.
act_filters: Registry[Callable[[Notifications, User, datetime], Notifications]] = Registry("act filter")

# It told of something wrong, whether or not anything can still be done.
_IS_BAD_NEWS = Q(is_important=True, is_routine=False) & ~Q(topic__in=ANALYST_TOPICS)


class DayOfNews(NamedTuple):
    """How many notifications one Pacific day has, and how many of those are unread, or told of a problem."""

    day: date
    total: int
    unread: int
    problems: int


def worth_a_look(user: User) -> Notifications:
    """The unread notifications that are important and not routine. The masthead counts these.

    Where a user only settles, the news of open trades is left to the traders, as it is on the dashboard.
    """
    unread = Notification.objects.visible_to(user).filter(pk__gt=user.notifications_read_through)
    important: Notifications = unread.filter(is_important=True, is_routine=False)
    for_the_user = important.filter(Q(sc__in=user.watches_trades_of) | ~Q(topic__in=TRADING_TOPICS))
    return for_the_user.exclude(statement_id__lte=user.statements_seen_through)


def needing_an_act(user: User, now: datetime) -> Notifications:
    """The unread notifications that the user can still do something about. Those with a close to meet come first."""
    found = worth_a_look(user)
    for narrow in act_filters:
        found = narrow(found, user, now)
    return found.alias(can_wait=Q(topic__in=ANALYST_TOPICS)).order_by("can_wait", "-id")


def made_on(notifications: Notifications, first: date, last: date) -> Notifications:
    return notifications.filter(created_at__gte=pacific_instant(first), created_at__lt=pacific_instant(last + ONE_DAY))


def by_day(notifications: Notifications, user: User) -> list[DayOfNews]:
    """The days of these notifications, the latest first."""
    days = notifications.annotate(day=TruncDate("created_at", tzinfo=PACIFIC)).values_list("day").order_by("-day")
    counted = days.annotate(
        total=Count("pk"),
        unread=Count("pk", filter=Q(pk__gt=user.notifications_read_through)),
        problems=Count("pk", filter=_IS_BAD_NEWS),
    )
    return [DayOfNews(*row) for row in counted]


def last_day_before(notifications: Notifications, day: date | None) -> date | None:
    """The last day with one of these notifications: before that day, if one is given."""
    earlier = notifications.filter(created_at__lt=pacific_instant(day)) if day else notifications
    latest = earlier.aggregate(latest=Max("created_at"))["latest"]
    return trade_date_at(latest) if latest else None


def problems_first(notifications: Notifications) -> Notifications:
    return notifications.alias(is_bad_news=_IS_BAD_NEWS).order_by("-is_bad_news", "-id")
