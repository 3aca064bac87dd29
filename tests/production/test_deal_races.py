"""Races over deals. Each is run twice, on two real connections: with its guard, and as a control without it."""

from contextlib import suppress

import pytest

from market.errors import ConflictError
from tests.production.support import on_postgresql, overlap
from tests.support import at, send
from tests.trades.deal_support import dealer, enter, july, own_mw
from trades.models import Deal, Side
from trades.services.deal_accepting import accept_deal
from trades.services.deal_opening import open_due_deals
from trades.services.deals import DealChange, change_deal, end_deal

pytestmark = [on_postgresql, pytest.mark.usefixtures("shared_market")]

LATER = {"start_date": "2026-07-25", "end_date": "2026-07-26"}
MIDNIGHT, JUST_BEFORE = at("07-18 00:00"), at("07-17 23:59")


def worker():
    open_due_deals(MIDNIGHT)


def accept(theirs):
    with suppress(ConflictError):
        accept_deal(dealer("B"), theirs, version=theirs.version)


def test_two_workers_submit_an_hour_once(guarded):
    enter("A", **LATER)
    # With the trade stored already, no unique key stops the control.
    send("B", now=MIDNIGHT, name="JULY", trade_date="2026-07-25")
    Side.objects.exclude(deal=None).delete()
    Deal.objects.update(next_hour_at=at("07-25 00:00"))
    overlap(worker, worker)

    assert Side.objects.exclude(deal=None).count() == (1 if guarded else 2)


def test_an_end_cancels_the_side_that_a_worker_was_just_submitting(guarded):
    deal = enter("A", **LATER).deal
    overlap(worker, lambda: end_deal(dealer("A", JUST_BEFORE), deal, from_date=july(25)))

    assert own_mw("A", 25) == ({} if guarded else {1: 10})


def test_a_worker_submits_nothing_for_a_deal_that_was_just_ended(guarded):
    deal = enter("A", **LATER).deal
    overlap(lambda: end_deal(dealer("A", JUST_BEFORE), deal, from_date=july(25)), worker)

    assert own_mw("A", 25) == ({} if guarded else {1: 10})


def test_two_people_who_accept_at_once_make_one_deal(guarded):
    theirs = enter("A", **LATER).deal
    overlap(lambda: accept(theirs), lambda: accept(theirs))

    assert Deal.objects.filter(sc="B").count() == (1 if guarded else 2)


def test_an_accept_that_crosses_a_change_is_refused(guarded):
    theirs = enter("A", **LATER).deal
    overlap(lambda: change_deal(dealer("A"), theirs, DealChange(july(25), mw="20")), lambda: accept(theirs))

    assert Deal.objects.filter(sc="B").count() == (0 if guarded else 1)
