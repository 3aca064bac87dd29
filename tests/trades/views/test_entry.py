import pytest
from django.urls import reverse

from tests.support import DAY, agree, as_sent, html_of, row, said, send, sides, text_of
from trades.models import Submission, Trade, TradeTemplate

ENTRY = "/trades/new/"
FORM = row(hour="", mw="", name="N").as_json() | {f"mw-{DAY}-1": "5"}
SAVING = as_sent(row()) | {"submitter": "A", "do": "save", "title": "Peak"}


def test_nothing_is_sent_to_dates_that_were_not_on_the_screen(signed_in):
    page = signed_in("A").post(ENTRY, FORM | {"trade_date": "2026-07-16"})

    assert "Nothing was sent, because the dates had changed" in text_of(page)
    assert 'name="mw-2026-07-16-1" value="5"' in html_of(page)
    assert not Submission.objects.exists()


@pytest.mark.parametrize("do", ["check", "submit"])
def test_mw_left_in_the_fill_box_never_overwrite_the_grid(signed_in, do):
    page = signed_in("A").post(ENTRY, FORM | {"do": do, "mw": "50", "hour": "1-3"})

    assert "This MW is not in the grid yet" in text_of(page)
    assert f'name="mw-{DAY}-1" value="5"' in html_of(page)
    assert not Submission.objects.exists()


@pytest.mark.parametrize("change", [{"location": "LAP"}, {"name": "M"}, {"to_sc": "C"}, {"market": "RT"}])
def test_an_amendment_cannot_become_a_second_trade(signed_in, change):
    agree(name="n")

    page = signed_in("A").post(ENTRY, FORM | {"amends": Trade.objects.get().pk} | change)

    assert "would add a second trade" in text_of(page)
    assert Trade.objects.count() == 1


def test_an_amendment_changes_the_trade_that_it_names(signed_in):
    agree(name="n")

    signed_in("A").post(ENTRY, FORM | {"amends": Trade.objects.get().pk})

    assert Trade.objects.count() == 1
    assert sides("N") == {1: 5}


def test_a_copy_is_never_for_its_own_day(signed_in):
    agree()

    page = signed_in("A").get(ENTRY, {"copy": Trade.objects.get().pk})

    assert 'name="mw-2026-07-16-1" value="10"' in html_of(page)


def test_a_cancel_that_worked_is_not_offered_again_with_the_hours_that_failed(signed_in):
    send("A", name="N")

    page = signed_in("A").post(ENTRY, FORM | {f"mw-{DAY}-1": "x", f"mw-{DAY}-2": "1o"})

    assert f'name="mw-{DAY}-1" value=""' in html_of(page)
    assert f'name="mw-{DAY}-2" value="1o"' in html_of(page)


def test_saving_a_template_says_so(signed_in):
    assert "Saved the template" in text_of(signed_in("A").post(ENTRY, SAVING))


def test_saving_a_template_under_a_title_in_use_says_that_it_was_replaced(signed_in):
    client = signed_in("A")
    client.post(ENTRY, SAVING)

    assert "Replaced the template" in text_of(client.post(ENTRY, SAVING))


def test_deleting_a_template_says_so(signed_in):
    client = signed_in("A")
    client.post(ENTRY, SAVING)

    reply = client.post(reverse("delete-template", args=[TradeTemplate.objects.get().pk]))

    assert said(reply).startswith("Deleted the template")
