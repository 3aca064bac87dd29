"""Checks deals against their history, and against the sides that they sent. Each fault is one sentence."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from django.db.models import Max

from market.domain.hours import Hour, describe_hours, hours_of
from market.queries.lookups import load_rulebook
from market.queries.stages import CLOSE, hours_past
from trades.domain.codes import SideRole
from trades.domain.deal_agreement import DealTerms
from trades.domain.deal_periods import Windows, version_of_periods
from trades.models import Deal, DealEvent, Rejection, Side
from trades.queries.deal_hours import held_by_hand


def faults_of_deals() -> Iterator[str]:
    """Checks each deal's periods against the last entry in its history, and its version and dates against them."""
    last_ids = DealEvent.objects.values("deal").annotate(last=Max("pk")).values("last")
    recorded = dict(DealEvent.objects.filter(pk__in=last_ids).values_list("deal", "stored_periods"))
    for deal in Deal.objects.order_by("pk").iterator():
        if deal.stored_periods != recorded.get(deal.pk):
            yield f"{deal.title}: its periods are not those of the last entry in its history."
            continue
        periods = deal.periods
        has_its_dates = not periods or (deal.first_date, deal.last_date) == (
            periods[0].first_date,
            periods[-1].last_date,
        )
        if deal.version != version_of_periods(periods) or not has_its_dates:
            yield f"{deal.title}: its version or its dates are not those of its periods."


def faults_of_deals_on(day: date) -> Iterator[str]:
    """Checks that no deal has lost an hour of that date, or overwritten one that its SC holds by hand."""
    yield from _lost_hours(day)
    yield from _overwritten_hours(day)


def _lost_hours(day: date) -> Iterator[str]:
    running = Deal.objects.filter(first_date__lte=day, last_date__gte=day)
    deals = list(running.order_by("pk"))
    if not deals:
        return
    changed_at = dict(running.values_list("pk").annotate(at=Max("events__at")))
    sent: set[tuple[int, int | None]] = set(
        Side.objects.filter(trade__trade_date=day).exclude(deal=None).values_list("deal", "hour")
    )
    sent.update(Rejection.objects.filter(trade_date=day).exclude(deal=None).values_list("deal", "hour"))
    held = held_by_hand(deals, [day])
    closed = hours_past(CLOSE, hours_of(day))
    rulebook = load_rulebook()
    for deal in deals:
        lost = []
        # An hour that had closed by its last change may never have been the deal's to send.
        for label in Windows(rulebook, deal.market, changed_at[deal.pk] or deal.created_at).unclosed_mw(
            deal.periods, day
        ):
            hour = Hour(day, label)
            is_to_come = deal.next_hour_at and deal.next_hour_at <= hour.starts_at and (deal.market, hour) not in closed
            if not is_to_come and (deal.pk, label) not in sent and hour not in held.get(deal.identity, ()):
                lost.append(label)
        if lost:
            yield f"{deal.title}, {day} HE {describe_hours(day, lost)}: it has passed over this without submitting it."


def _overwritten_hours(day: date) -> Iterator[str]:
    sides = Side.objects.filter(trade__trade_date=day)
    if not sides.exclude(deal=None).exists():
        return
    columns = [f"trade__{name}" for name in DealTerms._fields]
    by_hand = set()
    overwritten = defaultdict(list)
    for deal_id, label, role, *values in sides.order_by("pk").values_list("deal", "hour", "role", *columns).iterator():
        terms = DealTerms(*values)
        place = terms.identity(terms.from_sc if role == SideRole.FROM else terms.to_sc), label
        if deal_id is None:
            by_hand.add(place)
        elif place in by_hand:
            overwritten[deal_id].append(label)
    for deal_id, labels in overwritten.items():
        yield f"Deal {deal_id}, {day} HE {describe_hours(day, labels)}: it overwrote what its SC had sent by hand."
