import pytest

from tests.support import DAY, agree, row, send, sides
from trades.models import Submission, Trade

FORM = row(hour="", mw="", name="N").as_json() | {f"mw-{DAY}-1": "5"}


def test_nothing_is_sent_to_dates_that_were_not_on_the_screen(signed_in):
    page = signed_in("A").post("/trades/new/", FORM | {"trade_date": "2026-07-16"}).text
    assert "Nothing was sent, because the dates had changed" in page
    assert 'name="mw-2026-07-16-1" value="5"' in page
    assert not Submission.objects.exists()


@pytest.mark.parametrize("do", ["check", "submit"])
def test_mw_left_in_the_fill_box_never_overwrite_the_grid(signed_in, do):
    page = signed_in("A").post("/trades/new/", FORM | {"do": do, "mw": "50", "hour": "1-3"}).text
    assert "This MW is not in the grid yet" in page
    assert f'name="mw-{DAY}-1" value="5"' in page
    assert not Submission.objects.exists()


@pytest.mark.parametrize("change", [{"location": "LAP"}, {"name": "M"}, {"to_sc": "C"}, {"market": "RT"}])
def test_an_amendment_cannot_become_a_second_trade(signed_in, change):
    agree(name="n")
    seller, amending = signed_in("A"), FORM | {"amends": Trade.objects.get().pk}
    assert "would add a second trade" in seller.post("/trades/new/", amending | change).text
    seller.post("/trades/new/", amending)
    assert (Trade.objects.count(), sides("N")) == (1, {1: 5})


def test_a_copy_is_never_for_its_own_day(signed_in):
    agree()
    assert 'name="mw-2026-07-16-1" value="10"' in signed_in("A").get(f"/trades/new/?copy={Trade.objects.get().pk}").text


def test_a_cancel_that_worked_is_not_offered_again_with_the_hours_that_failed(signed_in):
    send("A", name="N")
    page = signed_in("A").post("/trades/new/", FORM | {f"mw-{DAY}-1": "x", f"mw-{DAY}-2": "1o"}).text
    assert f'name="mw-{DAY}-1" value=""' in page
    assert f'name="mw-{DAY}-2" value="1o"' in page
