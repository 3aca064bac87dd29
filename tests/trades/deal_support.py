"""Shorthand for deals in the made-up market. On its morning, Tuesday 14 July, DA is open for the 15th to the 21st."""

from datetime import date

from market.services.stages import run_due_work
from tests.support import HUB, MORNING, at
from trades.domain.deal_rows import DealRow
from trades.models import Side, TradeHour
from trades.services.deal_plans import Dealer
from trades.services.deals import enter_deal


def july(day):
    return date(2026, 7, day)


def dealer(sc, now=MORNING):
    return Dealer(None, sc, now)


def deal_row(**changes):
    """A sells B 10 MW at the hub in day-ahead HE1, from 15 to 31 July, unless told otherwise."""
    usual = {"product": "APN", "market": "DA", "start_date": "2026-07-15", "end_date": "2026-07-31", "hours": "1"}
    return DealRow(**usual | {"from_sc": "A", "to_sc": "B", "location": HUB, "name": "JULY", "mw": "10"} | changes)


def enter(sc, now=MORNING, **changes):
    """Enters a deal, and returns its plan."""
    return enter_deal(dealer(sc, now), deal_row(**changes))


def agree_deal(seller="A", buyer="B", **changes):
    """Enters both SCs' deals, and returns the seller's and the buyer's."""
    return [enter(sc, from_sc=seller, to_sc=buyer, **changes).deal for sc in (seller, buyer)]


def run_to(text):
    """One pass of the clock at an instant such as "07-20 00:00", with none since the last."""
    run_due_work(at(text))


def own_mw(sc, day, name="JULY"):
    """The MW of each hour in which the SC's side stands, on a date or a day of July."""
    day = july(day) if isinstance(day, int) else day
    standing = Side.objects.filter(submission__sc=sc, trade__name=name, trade__trade_date=day, ended_as="")
    return dict(standing.values_list("hour", "mw"))


def by_day(name="JULY", hour=1):
    """The status of one hour, by the day of the month."""
    hours = TradeHour.objects.filter(trade__name=name, hour=hour)
    return {day.day: status for day, status in hours.values_list("trade__trade_date", "status")}
