"""What has become of a deal's hours: its MWh so far, and one month of its days."""

import calendar
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, F, Max, Min, Q, Sum

from market.domain.hours import Hour, dates_through, describe_hours
from market.domain.values import ZERO
from market.queries.lookups import load_rulebook
from trades.domain.codes import AGREED, Status
from trades.domain.deal_periods import Windows, mw_on
from trades.models import Deal, Rejection, Side, TradeHour
from trades.queries.deal_hours import held_by_hand

LATER = "later"
NOT_SENT = "not_sent"
_LABELS = {LATER: "Sent as its window opens", NOT_SENT: "No side"}
_MARKS = {LATER: "Later", NOT_SENT: "None"}


@dataclass
class DealMwh:
    """The MWh of the sides that a deal has sent, and that stand.

    `sent` is `unmatched`, `rejected` (at the close) and `matched`. `matched` is `pending`, `kept`, `converted` and
    `cut`.
    """

    sent: Decimal = ZERO
    unmatched: Decimal = ZERO
    rejected: Decimal = ZERO
    matched: Decimal = ZERO
    pending: Decimal = ZERO
    kept: Decimal = ZERO
    converted: Decimal = ZERO

    @property
    def cut(self) -> Decimal:
        return self.matched - self.pending - self.kept - self.converted


def mwh_of(deal: Deal) -> DealMwh:
    sides = Side.objects.filter(deal=deal, ended_as="", mw__isnull=False, trade__hours__hour=F("hour"))
    by_status = sides.values(status=F("trade__hours__status")).annotate(
        sent=Sum("mw"),
        pending=Sum("mw", filter=Q(trade__hours__valid_mw=None)),
        kept=Sum("trade__hours__valid_mw"),
        converted=Sum("trade__hours__cpt_mw"),
    )
    mwh = DealMwh()
    for sums in by_status:
        mwh.sent += sums["sent"]
        if sums["status"] in AGREED:
            mwh.matched += sums["sent"]
            mwh.pending += sums["pending"] or ZERO
            mwh.kept += sums["kept"] or ZERO
            mwh.converted += sums["converted"] or ZERO
        elif sums["status"] == Status.UNMATCHED:
            mwh.unmatched += sums["sent"]
        else:
            mwh.rejected += sums["sent"]
    return mwh


class DayPart(NamedTuple):
    """The hours of one day that stand alike. `status` is an hour's status, `LATER` or `NOT_SENT`."""

    status: str
    hours: str

    @property
    def label(self) -> str:
        return _LABELS.get(self.status) or Status(self.status).label

    @property
    def mark(self) -> str:
        """A few letters that fit in a day of the calendar."""
        return _MARKS.get(self.status, self.status)


@dataclass
class DealDay:
    """One date of a deal. `mwh` are what the deal asks for, and `by_hand` names the hours that its SC holds itself."""

    trade_date: date
    mwh: Decimal = ZERO
    trade_id: int | None = None
    parts: list[DayPart] = field(default_factory=list)
    by_hand: str = ""


class _Stored(NamedTuple):
    trade_id: int
    status: str


def _stored_hours(deal: Deal, first: date, last: date) -> dict[Hour, _Stored]:
    """The hours of the trades with the deal's terms in which its SC has a side, or has cancelled one."""
    terms = {f"trade__{name}": value for name, value in deal.terms._asdict().items()}
    has_side = Q(**{f"{deal.role.lower()}_mw__isnull": False}) | Q(status=Status.CANCELLED)
    hours = TradeHour.objects.filter(has_side, trade__trade_date__range=(first, last), **terms)
    rows = hours.values_list("trade__trade_date", "hour", "trade", "status")
    return {Hour(day, label): _Stored(trade_id, status) for day, label, trade_id, status in rows}


def _closed_mw(deal: Deal, first: date, last: date, windows: Windows) -> dict[date, dict[int, Decimal]]:
    """The MW that the deal sent in hours that have closed. A change within a real-time day leaves those as they are."""
    sides = Side.objects.filter(deal=deal, ended_as="", trade__trade_date__range=(first, last))
    closed: dict[date, dict[int, Decimal]] = defaultdict(dict)
    for day, label, mw in sides.order_by("pk").values_list("trade__trade_date", "hour", "mw"):
        if mw is not None and windows.has_closed(Hour(day, label)):
            closed[day][label] = mw
    return closed


def _day(day: date, sizes: Mapping[int, Decimal], stored: Mapping[Hour, _Stored], windows: Windows) -> DealDay:
    shown = DealDay(day, mwh=sum(sizes.values(), ZERO))
    labels = defaultdict(list)
    for label in sizes:
        hour = Hour(day, label)
        if hour in stored:
            shown.trade_id = stored[hour].trade_id
            labels[stored[hour].status].append(label)
        else:
            labels[NOT_SENT if windows.has_opened(hour) else LATER].append(label)
    shown.parts = [DayPart(status, describe_hours(day, its_labels)) for status, its_labels in labels.items()]
    return shown


def month_of(deal: Deal, month: date, now: datetime, *, is_own: bool) -> list[DealDay]:
    """Every day of the month that has that date. Only the deal's own SC is told which hours it holds by hand."""
    _, length = calendar.monthrange(month.year, month.month)
    dates = dates_through(month.replace(day=1), month.replace(day=length))
    stored = _stored_hours(deal, dates[0], dates[-1])
    held = held_by_hand([deal], dates).get(deal.identity, set()) if is_own else set()
    windows = Windows(load_rulebook(), deal.market, now)
    closed = _closed_mw(deal, dates[0], dates[-1], windows)
    periods = deal.periods
    days = []
    for day in dates:
        sizes = mw_on(periods, day) | closed.get(day, {})
        shown = _day(day, sizes, stored, windows)
        shown.by_hand = describe_hours(day, (label for label in sizes if Hour(day, label) in held))
        days.append(shown)
    return days


def nearest_month(deal: Deal, day: date) -> date:
    """The first day of the deal's month that is nearest to that date."""
    return min(max(day, deal.first_date), deal.last_date).replace(day=1)


class Rejected(NamedTuple):
    """The hours of a deal that screening rejected under one rule, and the words that one of them got."""

    code: str
    first: date
    last: date
    hour_count: int
    message: str
    submission_id: int


def rejected_in(deal: Deal, first: date, last: date) -> list[Rejected]:
    """What screening has rejected of the deal on those dates. Only its own SC may see that."""
    rejections = Rejection.objects.filter(deal=deal, trade_date__range=(first, last)).values_list("code")
    rows = rejections.annotate(Min("trade_date"), Max("trade_date"), Count("pk"), Min("message"), Max("submission"))
    return [Rejected(*row) for row in rows.order_by("code")]
