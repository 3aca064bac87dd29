"""What has failed, is late or is waiting, each with the pages on which it is mended."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from django.db.models import Count, Max, Min

from market.domain.codes import Feed
from market.domain.hours import describe_hours, pacific_text
from market.domain.values import counted
from market.import_export.errors import listed
from market.models import Delivery, MarketHour, QueuedFile, SourceFile, TradeDay, User
from market.models.feeds import LoadState
from market.models.outbox import DeliveryState
from market.queries.health import job_health
from market.queries.lookups import load_rulebook
from market.queries.stages import describe_waits, overdue_stages, stages, waiting_records
from market.services.loading.queue import UNFINISHED
from portal.admin_home.links import (
    SEES_OPERATIONS,
    Link,
    allowed,
    to_add,
    to_list,
    to_loading,
    to_operations,
    to_servers,
)
from portal.monitoring.views import GRACE
from settlement.models import Run, Statement
from trades.domain.codes import ReceivedState
from trades.models import ReceivedSubmission

State = Literal["failed", "late", "waiting"]
_WORST_FIRST = ("failed", "late", "waiting")
# What cannot be put right, only followed up, is shown for this long.
_RECENT = timedelta(days=3)
_MOST_OF_A_KIND = 5


class Item(NamedTuple):
    state: State
    text: str
    links: list[Link]


def _workers(now: datetime) -> Iterator[Item]:
    jobs = job_health()
    links = [to_servers("Start the workers", "workers")]
    if stopped := [job for job in jobs if job.state in ("silent", "never run")]:
        names = listed([job.title.lower() for job in stopped], most=4)
        last = max((job.last_pass_at for job in stopped if job.last_pass_at), default=None)
        since = f"since {pacific_text(last)}" if last else "yet"
        yield Item("late", f"No worker has been at these jobs {since}: {names}.", links)
    for job in jobs:
        if job.state == "failing":
            yield Item("failed", f"{job.title}: {job.failure}", [to_operations()])


def _overdue_stages(now: datetime) -> Iterator[Item]:
    for each in overdue_stages(now - GRACE):
        hours = describe_hours(each.trade_date, (hour.label for hour in each.hours))
        what = f"{each.market} {each.trade_date} HE {hours}: {stages[each.name].title}"
        links = [to_operations(trade_date=each.trade_date)]
        yield Item("late", f"{what} was due at {pacific_text(each.due_at)}.", links)


def _waiting_stages(now: datetime) -> Iterator[Item]:
    waiting = defaultdict(list)
    for record in waiting_records().select_related("market_hour"):
        hour = record.market_hour
        waiting[hour.trade_date, hour.market, record.stage, record.waiting_for].append(hour.period)
    for (day, market, stage, need), hours in sorted(waiting.items()):
        [sentence] = describe_waits((stage, market, hour, need) for hour in hours)
        links = [to_loading(), to_operations(trade_date=day)]
        if feed := next((each for each in Feed if f"{market} {each}" in need), None):
            # Only these hours, because marking an hour that is yet to come would take its absent rows for zero.
            which = {"market": market, "trade_date": day, "hours": describe_hours(day, (each.label for each in hours))}
            links = [to_loading(), to_add("Mark complete", "market.completefeed", feed=feed, **which)]
        yield Item("waiting", sentence, links)


def _unsettled_dates(now: datetime) -> Iterator[Item]:
    """Dates whose first statement is overdue. One that is only to be settled again has no deadline."""
    rulebook = load_rulebook()
    changed = TradeDay.objects.filter(needs_settling=True).order_by("pk").values_list("pk", flat=True)
    due = [day for day in changed if rulebook.on(day).statement_at(day) + 5 * GRACE <= now]
    traded = MarketHour.objects.filter(trade_date__in=due).values_list("trade_date", flat=True).distinct()
    settled = Run.objects.filter(trade_date__in=due).values_list("trade_date", flat=True)
    for day in sorted(set(traded) - set(settled)):
        due_at = pacific_text(rulebook.on(day).statement_at(day))
        yield Item("late", f"The statements for {day} were due at {due_at}.", [to_operations(trade_date=day)])


def _held_lines(now: datetime) -> Iterator[Item]:
    held = Statement.objects.filter(held_count__gt=0).latest_versions()
    by_date = held.values_list("trade_date").annotate(Count("pk"), Max("run")).order_by("-trade_date")
    for day, count, run_id in by_date:
        lines = to_list("See the held lines", "settlement.line", run__id__exact=run_id, amount__isempty=1)
        text = f"{day}: lines are held in {counted(count, 'statements')}, for want of a price, a cost or a feed."
        yield Item("waiting", text, [lines, to_loading()])


def _submissions(now: datetime) -> Iterator[Item]:
    model = "trades.receivedsubmission"
    if late := ReceivedSubmission.objects.unfinished().filter(received_at__lt=now - GRACE).count():
        link = to_list("See them", model, state__in="received,working")
        yield Item(
            "late", f"Received over two minutes ago, and not worked off: {counted(late, 'submissions')}.", [link]
        )
    set_aside = ReceivedSubmission.objects.filter(state=ReceivedState.SET_ASIDE, received_at__gte=now - _RECENT)
    if count := set_aside.count():
        link = to_list("See them", model, state__exact=ReceivedState.SET_ASIDE.value)
        yield Item("failed", f"Set aside in the last three days: {counted(count, 'submissions')}.", [link])


def _files(now: datetime) -> Iterator[Item]:
    queue = Link("See the queue", to_list("", "market.queuedfile").url)
    for each in QueuedFile.objects.filter(state=LoadState.REFUSED, received_at__gte=now - _RECENT).order_by("-pk"):
        if not SourceFile.objects.filter(name=each.name, loaded_at__gte=each.received_at).exists():
            yield Item("failed", " ".join([f"{each.name} was not loaded.", *each.messages[:1]]), [queue, to_loading()])
    if count := QueuedFile.objects.filter(state__in=UNFINISHED).count():
        yield Item("waiting", f"Queued, and not loaded yet: {counted(count, 'files')}.", [queue])


def _deliveries(now: datetime) -> Iterator[Item]:
    failed = Delivery.objects.filter(state=DeliveryState.FAILED, notification__created_at__gte=now - _RECENT)
    if count := failed.count():
        link = to_list("See them, or send them again", "market.delivery", state__exact="failed")
        yield Item("failed", f"E-mails and webhook calls given up in the last three days: {count:,}.", [link])
    due = Delivery.objects.filter(next_attempt_at__lt=now - GRACE).aggregate(
        count=Count("pk"), at=Min("next_attempt_at")
    )
    if due["count"]:
        link = to_list("See them", "market.delivery", state__exact="pending")
        text = (
            f"E-mails and webhook calls not sent yet: {due['count']:,}. The first was due at {pacific_text(due['at'])}."
        )
        yield Item("late", text, [link])


# Each kind of item, with the permission that is needed to know of it.
_FINDERS: list[tuple[str, Callable[[datetime], Iterator[Item]]]] = [
    (SEES_OPERATIONS, _workers),
    (SEES_OPERATIONS, _overdue_stages),
    (SEES_OPERATIONS, _waiting_stages),
    (SEES_OPERATIONS, _unsettled_dates),
    ("settlement.view_statement", _held_lines),
    ("trades.view_receivedsubmission", _submissions),
    ("market.add_sourcefile", _files),
    ("market.view_delivery", _deliveries),
]


def needing_attention(user: User, now: datetime) -> list[Item] | None:
    """The items that the user may know of, worst first. It is None for one who may know of no kind of them."""
    finders = [find for permission, find in _FINDERS if user.has_perm(permission)]
    if not finders:
        return None
    items = []
    for find in finders:
        found = list(find(now))
        items += found[:_MOST_OF_A_KIND]
        if rest := found[_MOST_OF_A_KIND:]:
            items.append(rest[0]._replace(text=f"And {len(rest):,} more like those. The next is this. {rest[0].text}"))
    items.sort(key=lambda item: _WORST_FIRST.index(item.state))
    return [item._replace(links=allowed(user, *item.links)) for item in items]
