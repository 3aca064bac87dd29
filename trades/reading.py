"""A trade as one user may see it. Pages and the API both read it from here."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from django.db.models import Prefetch, QuerySet

from market.hours import describe_hours, hour_starts
from market.lookups import load_rulebook
from market.models import User
from trades.codes import NEEDS_ATTENTION, Role, Status
from trades.explanations import explain_standing, explain_step, tariff_section
from trades.models import Event, Trade, TradeHour
from trades.state import Figures


def with_hours(trades: QuerySet[Trade]) -> QuerySet[Trade]:
    return trades.prefetch_related(Prefetch("hours", TradeHour.objects.order_by("starts_at")))


def own_roles(trade: Trade, user: User) -> dict[Role, str]:
    """The sides that the user acts for, each with its SC."""
    return {role: sc_id for role in Role if (sc_id := trade.terms.party(role)) in user.sc_ids}


@dataclass(frozen=True)
class HourView:
    """`depends_on` is blank unless the user acts for the From-SC."""

    hour: int
    starts_at: datetime
    figures: Figures
    depends_on: str
    explanation: str
    tariff_section: str


def hours_seen_by(user: User, trade: Trade) -> list[HourView]:
    """The trade must come from `with_hours`."""
    terms, sells = trade.terms, trade.from_sc_id in user.sc_ids
    return [
        HourView(
            hour=each.hour,
            starts_at=each.starts_at,
            figures=each.figures,
            depends_on=each.depends_on if sells else "",
            explanation=explain_standing(terms, each.figures),
            tariff_section=tariff_section(terms, each.figures),
        )
        for each in trade.hours.all()
    ]


@dataclass(frozen=True)
class HistoryEntry:
    at: datetime
    hour: int
    step: str
    who: str
    why: str
    figures: Figures


def _who(event: Event, trade: Trade, user: User) -> str:
    if not event.side:
        return "ISO admin, on corrected data" if event.user else "InterSC"
    sc_id = trade.terms.party(event.side)
    return f"{sc_id} ({event.user.username})" if event.user and sc_id in user.sc_ids else sc_id


def history_seen_by(user: User, trade: Trade) -> list[HistoryEntry]:
    """Oldest first."""
    return [
        HistoryEntry(
            at=event.at,
            hour=event.hour,
            step=event.step,
            who=_who(event, trade, user),
            why=explain_step(trade.terms, event.figures, event.step, event.side),
            figures=event.figures,
        )
        for event in trade.events.select_related("user").order_by("id")
    ]


def condensed(trade: Trade, history: Iterable[HistoryEntry]) -> list[tuple[HistoryEntry, str]]:
    """Newest first, with the hours to which one thing happened at once on one line."""
    lines = []
    for _, entries in groupby(history, key=lambda entry: entry.at):
        alike: dict[tuple[object, ...], list[HistoryEntry]] = defaultdict(list)
        position: dict[int, int] = defaultdict(int)
        for entry in entries:
            position[entry.hour] += 1
            alike[position[entry.hour], entry.who, entry.why, entry.figures.status].append(entry)
        for key in sorted(alike, key=lambda key: key[:1]):
            lines.append((alike[key][0], describe_hours(trade.trade_date, (e.hour for e in alike[key]))))
    return lines[::-1]


@dataclass(frozen=True)
class Concern:
    """Hours of one trade that the user can still mend."""

    trade: Trade
    status: str
    hours: str
    explanation: str
    closes_at: datetime


def needing_attention(user: User, now: datetime) -> list[Concern]:
    """The soonest to close first."""
    rulebook = load_rulebook()
    troubled = TradeHour.objects.filter(
        trade__in=Trade.objects.visible_to(user), starts_at__gt=now, status__in=NEEDS_ATTENTION
    )
    groups = defaultdict(list)
    for each in troubled.select_related("trade").order_by("starts_at"):
        closes_at = rulebook.on(each.trade.trade_date).closes_at(each.trade.market, each.period)
        if closes_at > now:
            groups[each.trade, each.figures].append((closes_at, each.hour))
    concerns = [
        Concern(
            trade=trade,
            status=figures.status,
            hours=describe_hours(trade.trade_date, (label for _, label in hours)),
            explanation=explain_standing(trade.terms, figures),
            closes_at=hours[0][0],
        )
        for (trade, figures), hours in groups.items()
    ]
    return sorted(concerns, key=lambda each: (each.closes_at, NEEDS_ATTENTION.index(Status(each.status))))


def strip(trade: Trade) -> Sequence[tuple[int, TradeHour | None]]:
    """Every hour of the trade's day, with the trade's own where it has one."""
    own = {each.hour: each for each in trade.hours.all()}
    return [(label, own.get(label)) for label in hour_starts(trade.trade_date)]
