"""Which hours deals still owe, which they have sent, and which an SC holds by hand."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, OuterRef

from market.db.bulk import field_named
from market.db.reading import fetch, fetch_among
from market.domain.codes import ENERGY
from market.domain.hours import Hour, hour_at
from market.domain.master_data import Rulebook
from trades.domain.codes import SideRole
from trades.domain.deal_agreement import DealTerms
from trades.domain.deal_periods import Period, Windows
from trades.models import Deal, Side


class NextHour(NamedTuple):
    """An hour that is some deal's next to send."""

    market: str
    hour: Hour

    def opens_at(self, rulebook: Rulebook) -> datetime:
        return rulebook.on(self.hour.trade_date).opens_at(self.market, self.hour)


def next_hours(lock_names: Collection[str] | None = None) -> list[NextHour]:
    """The next hours of all deals, or of those under these locks. Every submission asks, so it skips the ORM."""
    sql = "SELECT DISTINCT market, next_hour_at FROM trades_deal WHERE next_hour_at IS NOT NULL"
    if lock_names is None:
        rows = fetch(sql)
    else:
        rows = fetch_among(sql, [], "resource_or_buyer", field_named(Deal, "resource_or_buyer"), lock_names)
    # SQLite gives an instant without its zone.
    return [NextHour(market, hour_at(at if at.tzinfo else at.replace(tzinfo=UTC))) for market, at in rows]


def held_by_hand(deals: Collection[Deal], dates: Collection[date]) -> dict[tuple[str, ...], set[Hour]]:
    """The hours in which an SC has sent or cancelled a side other than by a deal, by the identity of its deals."""
    sides = Side.objects.filter(
        deal=None,
        trade__to_sc__in={deal.to_sc_id for deal in deals},
        trade__trade_date__in=dates,
        trade__name_key__in={deal.name_key for deal in deals},
    )
    columns = [f"trade__{name}" for name in DealTerms._fields]
    held = defaultdict(set)
    for day, label, role, *values in sides.values_list("trade__trade_date", "hour", "role", *columns):
        terms = DealTerms(*values)
        sc_id = terms.from_sc if role == SideRole.FROM else terms.to_sc
        held[terms.identity(sc_id)].add(Hour(day, label))
    return held


def sellers_by_hand(deal: Deal, periods: Sequence[Period], windows: Windows) -> set[str]:
    """The sellers of the purchases that the deal's SC holds by hand, with its identity, in those unclosed hours."""
    if deal.role != SideRole.TO or deal.product not in ENERGY:
        return set()
    alike = {f"trade__{name}": value for name, value in deal.terms._asdict().items() if name != "from_sc"}
    sides = Side.objects.filter(
        deal=None, role=SideRole.TO, ended_as="", trade__trade_date__gte=windows.unclosed.first, **alike
    )
    found = sides.values_list("trade__from_sc", "trade__trade_date", "hour")
    return {seller for seller, day, label in found if label in windows.unclosed_mw(periods, day)}


def matched_with_sides_by_hand(deal: Deal, since: date) -> dict[Hour, Decimal]:
    """The MW of the deal's sides, from that date on, that match a side which the other SC sent by hand."""
    by_hand = Side.objects.filter(
        deal=None, ended_as="", trade=OuterRef("trade"), hour=OuterRef("hour"), mw=OuterRef("mw")
    )
    sides = Side.objects.filter(Exists(by_hand), deal=deal, ended_as="", trade__trade_date__gte=since)
    rows = sides.values_list("trade__trade_date", "hour", "mw")
    return {Hour(day, label): mw for day, label, mw in rows if mw is not None}


def standing_hours(deal: Deal, since: date) -> list[Hour]:
    """The hours from that date on in which a side that this deal sent still stands."""
    if deal.pk is None:
        return []
    sides = Side.objects.filter(deal=deal, ended_as="", trade__trade_date__gte=since)
    return [Hour(day, label) for day, label in sides.values_list("trade__trade_date", "hour")]
