import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from market.services.loading.kinds import load_file
from portal.sandbox.made_up_deals import enter_missing_deals
from portal.sandbox.made_up_files import master_data
from tests.portal.support import queries_of
from tests.support import DAY, MORNING, at, html_of, load_coordinators, post, row, send, text_of
from tests.trades.deal_support import agree_deal, enter, own_mw
from trades.models import Deal, Submission
from trades.queries.deal_attention import DealAttention

ENTRY = "/trades/new/"
MONTH = row(name="JULY", hour="peak", mw="25", end_date="2026-07-31").as_json()


def fields_of(page):
    """What a browser would post from a page's inputs."""
    inputs = re.findall(r'<input [^>]*?name="([^"]+)"[^>]*? value="([^"]*)"', html_of(page))
    return dict(inputs)


def test_the_entry_page_says_what_goes_now_and_what_later(signed_in):
    text = text_of(signed_in("A").post(ENTRY, MONTH | {"do": "check"}))

    assert "Sent now 96 hours from 2026-07-15 to 2026-07-21" in text  # six days of 16, as the 19th is a Sunday
    assert "As windows open 144 hours" in text
    assert not Deal.objects.exists()


def test_weekdays_and_mw_by_hour_make_a_deal(signed_in):
    signed_in("A").post(ENTRY, MONTH | {"hour": "", "mw": "", "days": "Thu", "shape-7": "5", "shape-8": "6"})

    assert own_mw("A", 16) == {7: 5, 8: 6}
    assert own_mw("A", 17) == {}


def test_a_grid_that_becomes_a_deal_is_shown_before_it_is_sent(signed_in):
    page = signed_in("A").post(ENTRY, MONTH | {"hour": "", "mw": "", f"mw-{DAY}-1": "5"})

    assert "Nothing was sent, because these dates make a deal" in text_of(page)
    assert not Submission.objects.exists()


def test_a_grid_that_was_out_of_sight_is_not_sent(signed_in):
    signed_in("A").post(ENTRY, MONTH | {"end_date": "", "mw": "", "deal_shown": "on", f"mw-{DAY}-1": "5"})

    assert not Submission.objects.exists()


def test_the_page_asks_before_it_replaces_a_deal_with_another_seller(signed_in):
    enter("B", from_sc="C", hours="7")
    client = signed_in("B")

    question = client.post(ENTRY, MONTH)

    assert "another seller, C" in text_of(question)
    assert Deal.objects.count() == 1
    client.post(ENTRY, MONTH | {"confirmed": fields_of(question)["confirmed"]})
    assert Deal.objects.count() == 2


def test_a_change_keeps_what_was_not_altered(signed_in):
    deal = enter("A", reference="K", days="Mon-Fri").deal
    client, path = signed_in("A"), f"{deal.get_absolute_url()}change/"

    client.post(path, fields_of(client.get(path)) | {"start_date": "2026-07-20", "mw": "12"})

    deal.refresh_from_db()
    assert [period.mw for period in deal.periods] == [10, 12]
    assert deal.periods[1].reference == "K"
    assert deal.periods[1].days == "Mon;Tue;Wed;Thu;Fri"


@pytest.mark.parametrize(("act", "last_date"), [("extend", "2026-08-31"), ("copy", "2026-08-31")])
def test_an_acts_page_opens_ready_for_next_month(signed_in, act, last_date):
    client, path = signed_in("A"), f"{enter('A').deal.get_absolute_url()}{act}/"

    client.post(path, fields_of(client.get(path)))

    assert str(Deal.objects.latest("pk").last_date) == last_date


def test_ending_cancels_the_hours_that_were_sent(signed_in):
    client, path = signed_in("A"), f"{enter('A').deal.get_absolute_url()}end/"

    client.post(path, fields_of(client.get(path, {"start_date": "2026-07-20"})))

    assert own_mw("A", 19) == {1: 10}
    assert own_mw("A", 20) == {}


def test_taking_theirs_ends_ones_own_near_miss(signed_in):
    mine, theirs = enter("B", name="JULIE").deal, enter("A").deal
    client, path = signed_in("B"), f"{theirs.get_absolute_url()}accept/"

    client.post(path, fields_of(client.get(path, {"instead_of": mine.pk})))

    assert own_mw("B", 20) == {1: 10}
    assert own_mw("B", 20, name="JULIE") == {}


@pytest.mark.parametrize("theirs", [None, {"mw": "11"}, {"name": "JULIE"}, {"end_date": "2026-07-18"}])
@pytest.mark.parametrize("viewer", ["A", "B"])
def test_the_dashboard_lists_a_deal_once_and_none_of_its_days(signed_in, viewer, theirs):
    enter("A")
    if theirs:
        enter("B", **theirs)

    page = signed_in(viewer).get("/")

    assert len(page.context["deal_concerns"]) == 1
    assert page.context["attention"].count == 0


def test_one_hour_that_is_changed_by_hand_is_listed_as_a_trade(signed_in):
    agree_deal()
    send("A", name="JULY", mw="3")

    page = signed_in("B").get("/")

    assert page.context["deal_concerns"] == []
    assert page.context["attention"].count == 1


def test_the_dashboard_warns_before_a_deal_runs_out(signed_in, set_clock):
    agree_deal()
    set_clock(at("07-20 09:00"))

    assert "Its last date is Fri Jul 31" in text_of(signed_in("A").get("/"))


def test_only_an_analyst_of_the_deals_sc_sees_its_dollars(signed_in):
    path = enter("A").deal.get_absolute_url()

    assert "Settled so far" in signed_in("A").get(path).text
    assert "Settled so far" not in signed_in("A", roles=["trader"], name="t").get(path).text
    assert "Settled so far" not in signed_in("B").get(path).text


def test_the_page_says_which_hours_an_ending_sc_loses(signed_in):
    load_coordinators(sc_id="B", active_to="2026-07-19")

    text = text_of(signed_in("A").get(enter("A").deal.get_absolute_url()))

    assert "B ends as an SC on 2026-07-19" in text
    assert "Screening rejected 2 hours from 2026-07-20 to 2026-07-21" in text


def test_an_upload_offers_to_make_deals(signed_in):
    client = signed_in("A")
    cells = {name: text for name, text in MONTH.items() if name != "line"}
    file = SimpleUploadedFile("f.csv", f"{','.join(cells)}\n{','.join(cells.values())}".encode())
    path = client.post("/uploads/", {"file": file}).url

    assert "Make 1 deal, and send the other rows" in text_of(client.get(path))
    assert "Line 2 became Deal" in text_of(client.post(path, {"as_deals": ""}, follow=True))


def test_more_and_longer_deals_take_no_more_queries(signed_in):
    client = signed_in("A")
    week = enter("A", end_date="2026-07-21").deal
    enter("B", name="OFFER", location="LAP")
    lists = ("/", "/deals/", "/trades/", "/api/v1/deals/", "/api/v1/trades/", "/api/v1/attention/")
    with_few = [queries_of(client, path) for path in (*lists, week.get_absolute_url())]
    for number in range(4):
        decade = enter("A", name=f"LONG-{number}", end_date="2036-07-14").deal
        enter("B", name=f"OFFER-{number}", location="LAP")

    assert [queries_of(client, path) for path in (*lists, decade.get_absolute_url())] == with_few


def test_the_sandbox_gets_its_deals_once_and_one_waits_for_alder(market):
    for kind, file in master_data().items():
        load_file(kind=kind, file=file, now=MORNING)

    enter_missing_deals(MORNING)
    enter_missing_deals(MORNING)

    assert Deal.objects.count() == 3
    assert [each.need for each in DealAttention(["ALDER"], MORNING).concerns()] == ["awaiting_me"]


def test_a_declined_deal_leaves_the_dashboard_until_its_terms_change(signed_in):
    deal = enter("A").deal
    buyer = signed_in("B")
    post(buyer, f"deals/{deal.pk}/decline", reason="Not ours.")

    declined = buyer.get("/")
    post(signed_in("A"), f"deals/{deal.pk}/change", start_date="2026-07-25", mw="11")

    assert declined.context["deal_concerns"] == []
    assert declined.context["attention"].count == 0
    assert len(buyer.get("/").context["deal_concerns"]) == 1


def test_the_seller_is_shown_that_its_deal_was_declined(signed_in):
    deal = enter("A").deal

    post(signed_in("B"), f"deals/{deal.pk}/decline", reason="Not ours.")

    assert "B has declined it" in text_of(signed_in("A").get("/"))


def test_accepting_a_resale_asks_for_its_purchase_and_offers_it(signed_in):
    physical = {"product": "PHY", "location": "G"}
    agree_deal(**physical, name="BASE")
    theirs = enter("C", **physical, from_sc="B", to_sc="C", name="ONWARD").deal

    page = signed_in("B").post(f"{theirs.get_absolute_url()}accept/", {"version": theirs.version})

    assert "You would be reselling" in text_of(page)
    assert '<option value="BASE">' in html_of(page)


def test_a_month_that_has_begun_is_entered_for_the_hours_that_are_left(signed_in):
    signed_in("A").post(ENTRY, MONTH | {"trade_date": "2026-07-01", "end_date": "2026-07-20"})

    assert own_mw("A", 14) == {}
    assert own_mw("A", 15) == dict.fromkeys(range(7, 23), 25)
