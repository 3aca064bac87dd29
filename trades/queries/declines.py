"""Which declines still hold, and so which hours and deals are off an SC's list of things to do."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from django.db.models import Q, QuerySet

from market.domain.hours import trade_date_at
from market.models import User
from trades.domain.codes import SideRole, Status
from trades.domain.deal_periods import Dates, mw_on, telling_dates, within
from trades.domain.state import HourState
from trades.models import Deal, Decline, Side, Subject, Trade
from trades.queries.parties import about, changed_since


class DeclineView(NamedTuple):
    """A decline. It holds until the terms that were declined change."""

    decline: Decline
    holds: bool


@dataclass
class Declined:
    """What some SCs have declined.

    `trades` has a trade's id and the decliner where the whole of the other side is declined. `hours` adds the label,
    for each hour that a declined deal has sent. `deals` are the ids of those deals.
    """

    trades: set[tuple[int | None, str]] = field(default_factory=set)
    hours: set[tuple[int | None, str, int]] = field(default_factory=set)
    deals: set[int] = field(default_factory=set)

    def __bool__(self) -> bool:
        return bool(self.trades or self.hours or self.deals)

    def covers(self, state: HourState, sc_id: str) -> bool:
        """Whether this hour is unmatched, and that SC has declined the other's side of it."""
        terms, trade_id = state.trade.terms, state.trade.id
        their_role = SideRole.TO if sc_id == terms.from_sc else SideRole.FROM
        if state.figures.status != Status.UNMATCHED or state.figures.side_mw(their_role) is None:
            return False
        return (trade_id, sc_id) in self.trades or (trade_id, sc_id, state.hour.label) in self.hours

    def as_side(self, role: SideRole) -> Q:
        """Picks the trades that the SC on that side has declined."""
        trade_ids = defaultdict(list)
        for trade_id, sc_id in self.trades:
            trade_ids[sc_id].append(trade_id)
        condition = Q(pk__in=[])
        for sc_id, ids in trade_ids.items():
            condition |= Q(pk__in=ids, **{f"{role.lower()}_sc": sc_id})
        return condition


def own_deals_against(declines: Collection[Decline]) -> dict[int, list[Deal]]:
    """The decliner's own deals that ask for an hour of the deal that it declines, by the id of that deal."""
    declined = [each.deal for each in declines if each.deal]
    alike = Deal.objects.filter(
        sc__in={deal.counterparty for deal in declined},
        to_sc__in={deal.to_sc_id for deal in declined},
        name_key__in={deal.name_key for deal in declined},
    )
    by_side = defaultdict(list)
    for own in alike:
        by_side[own.sc_id, own.terms].append(own)
    return {
        deal.pk: [own for own in by_side[deal.counterparty, deal.terms] if _share_an_hour(deal, own)]
        for deal in declined
    }


def _share_an_hour(one: Deal, other: Deal) -> bool:
    periods = within(one.periods, Dates(other.first_date, other.last_date))
    others = within(other.periods, Dates(one.first_date, one.last_date))
    days = telling_dates([*periods, *others])
    return any(mw_on(periods, day).keys() & mw_on(others, day).keys() for day in days)


def _ended(declines: Collection[Decline]) -> set[int]:
    """The ids of those whose terms have changed. A decliner that accepts a deal after all has changed them too."""
    own_deals = own_deals_against(declines)
    return changed_since(
        declines, {each.pk: [deal.pk for deal in own_deals[each.deal_id]] for each in declines if each.deal_id}
    )


def holding(declines: QuerySet[Decline]) -> list[Decline]:
    """Those of the declines whose terms have not changed since."""
    found = list(declines.select_related("deal"))
    changed = _ended(found)
    return [each for each in found if each.pk not in changed]


def declined_by(sc_ids: Collection[str] | None, now: datetime) -> Declined:
    """What these SCs, or with None all SCs, have declined from today on. It is one query if there is nothing."""
    today = trade_date_at(now)
    declines = Decline.objects.filter(Q(trade__trade_date__gte=today) | Q(deal__last_date__gte=today))
    declined = Declined()
    decliners = {}
    for each in holding(declines if sc_ids is None else declines.filter(sc__in=sc_ids)):
        if each.deal_id:
            decliners[each.deal_id] = each.sc_id
        else:
            declined.trades.add((each.trade_id, each.sc_id))
    if not decliners:
        return declined

    declined.deals.update(decliners)
    standing = Side.objects.filter(ended_as="")
    daily_trades = standing.filter(deal__in=decliners, trade__trade_date__gte=today).values("trade")
    sides = standing.filter(trade__in=daily_trades)
    whole, not_whole = set(), set()
    for trade_id, label, role, deal_id, *parties in sides.values_list(
        "trade", "hour", "role", "deal", "trade__from_sc", "trade__to_sc"
    ):
        from_sc, to_sc = parties
        reader = to_sc if role == SideRole.FROM else from_sc
        if deal_id in decliners:
            declined.hours.add((trade_id, reader, label))
            whole.add((trade_id, reader))
        else:
            not_whole.add((trade_id, reader))
    declined.trades |= whole - not_whole
    return declined


def declines_on(subject: Subject, user: User) -> list[DeclineView]:
    """The declines of a trade or a deal, oldest first. A trade has those of the deals that sent its sides, too."""
    condition = about(subject)
    if isinstance(subject, Trade):
        condition |= Q(deal__in=Side.objects.filter(trade=subject, ended_as="").values("deal"))
    found = list(Decline.objects.visible_to(user).filter(condition).select_related("user", "deal").order_by("pk"))
    if isinstance(subject, Deal):
        # Deals with the same terms may stand side by side, as peak and off-peak do.
        found = [each for each in found if each.deal == subject or (each.deal and _share_an_hour(each.deal, subject))]
    changed = _ended(found)
    return [DeclineView(each, each.pk not in changed) for each in found]
