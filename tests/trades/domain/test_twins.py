"""Twins are trades whose names look the same, stored when such names still differed. They keep working."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

import pytest

from market.services.stages import run_due_work
from portal.upkeep.verifying import verify
from settlement.models import Line
from settlement.services.runs import settle
from tests.support import (
    DAY,
    SETTLED,
    agree,
    get,
    load_bids,
    load_lmps,
    load_schedules,
    physical,
    post,
    send,
    state,
    statuses,
)
from tests.trades.support import PASTED, PLAIN, WIDE, before_the_upgrade
from trades.models import Trade, TradeHour

pytestmark = pytest.mark.usefixtures("market")


class Mw(NamedTuple):
    seller: Decimal | None
    buyer: Decimal | None


def mw_by_name():
    hours = TradeHour.objects.select_related("trade")
    return {hour.trade.name: Mw(seller=hour.from_mw, buyer=hour.to_mw) for hour in hours}


@pytest.fixture
def twins(market):
    with before_the_upgrade():
        agree(name=PLAIN, mw="10")
        agree(name=PASTED, mw="20")


@pytest.fixture
def sides_that_missed(market):
    with before_the_upgrade():
        send("A", name=PASTED)
        send("B", name=PLAIN)


def test_a_stored_side_meets_a_new_one_that_looks_the_same():
    with before_the_upgrade():
        send("A", name=PASTED)

    assert statuses(send("B", name=PLAIN)) == ["MT"]


@pytest.mark.parametrize("again", ["A", "B"])
@pytest.mark.parametrize("name", [PLAIN, PASTED, WIDE])
def test_stored_sides_that_missed_each_other_meet_when_either_is_sent_again(sides_that_missed, again, name):
    send(again, name=name)

    assert set(mw_by_name().values()) == {Mw(seller=10, buyer=10), Mw(seller=None, buyer=None)}


def test_a_page_shows_stored_sides_that_missed_each_other(sides_that_missed, signed_in):
    page = signed_in("B").get(Trade.objects.get(name=PASTED).get_absolute_url())

    assert page.status_code == 200


def test_each_twin_is_replaced_by_its_own_spelling(twins):
    send("A", name=PASTED, mw="25")
    send("B", name=PLAIN, mw="15")

    assert mw_by_name() == {PLAIN: Mw(seller=10, buyer=15), PASTED: Mw(seller=25, buyer=20)}


@pytest.mark.parametrize(("name", "other"), [(PLAIN, PASTED), (PASTED, PLAIN)])
def test_cancelling_a_twin_by_its_id_leaves_the_other(twins, signed_in, name, other):
    post(signed_in("B"), f"trades/{Trade.objects.get(name=name).pk}/cancel")

    assert mw_by_name()[name].buyer is None
    assert mw_by_name()[other].buyer is not None


def test_any_spelling_cancels_twins_one_at_a_time(twins):
    cancels = [send("A", name=WIDE, action="cancel") for _ in range(3)]

    assert statuses(*cancels) == ["CX", "CX", "RJ"]


def test_a_side_that_was_cancelled_can_return_to_its_twin(twins):
    send("B", name=PASTED, action="cancel")

    send("B", name=PASTED, mw="20")

    assert mw_by_name() == {PLAIN: Mw(seller=10, buyer=10), PASTED: Mw(seller=20, buyer=20)}


def test_twins_from_two_sellers_are_told_apart():
    with before_the_upgrade():
        agree("A", "B", name=PLAIN)
        agree("C", "B", name=PASTED)

    send("B", from_sc="C", name=PLAIN, mw="30")

    assert mw_by_name() == {PLAIN: Mw(seller=10, buyer=10), PASTED: Mw(seller=10, buyer=30)}


def test_search_finds_both_twins(twins, signed_in):
    found = get(signed_in("B"), "trades", search="DEAL 1")

    assert len(found["results"]) == 2


def test_a_stored_phy_with_an_invisible_name_can_be_cancelled(signed_in):
    with before_the_upgrade():
        physical("A", "B", mw=10, name="\u200b")

    post(signed_in("B"), f"trades/{Trade.objects.get().pk}/cancel")

    assert mw_by_name() == {"\u200b": Mw(seller=10, buyer=None)}


def resell_twins():
    load_bids(mw=100)
    load_schedules(mw=100)
    load_lmps(node="NODE", lmp=10)
    physical("A", "B", mw=10, name=PLAIN)
    physical("A", "B", mw=20, name=PASTED)
    physical("B", "C", mw=30, name="Small", depends_on=PLAIN)
    physical("B", "C", mw=30, name="Large", depends_on=PASTED)


def test_open_resales_keep_their_own_twins():
    with before_the_upgrade():
        resell_twins()

    run_due_work(SETTLED)

    assert state("Small").valid_mw == 10
    assert state("Large").valid_mw == 20


def test_a_settled_date_stays_as_it_was():
    with before_the_upgrade():
        resell_twins()
        physical("B", "D", mw=5, name="Missed", depends_on=WIDE)
        run_due_work(SETTLED)

    assert state("Missed").status == "I"
    assert verify(date.fromisoformat(DAY)) == []
    assert settle(date.fromisoformat(DAY), SETTLED) is None
    assert sorted(Line.objects.values_list("amount", flat=True)) == [100, 100, 200, 200]
