"""Proposals of new MW for matched deals, and for one of their daily trades."""

import pytest

from tests.support import at, get, load_bids, post, send, text_of
from tests.trades.deal_support import agree_deal, dealer, enter, july, own_mw, run_to
from tests.trades.parties.support import latest_news, news_after, propose, refusal, trade_path
from trades.models import Deal, Event
from trades.services.deals import DealChange, change_deal

pytestmark = pytest.mark.usefixtures("market")


def path_of(deal):
    return f"deals/{deal.pk}"


def both(day):
    return own_mw("A", day), own_mw("B", day)


@pytest.mark.parametrize("whose_page", [0, 1])
def test_accepting_changes_both_deals_from_the_date(seller, buyer, whose_page):
    deal = agree_deal()[whose_page]
    proposal = propose(seller, path_of(deal), mw="20", start_date="2026-07-20")
    assert both(20) == ({1: 10}, {1: 10})

    assert post(buyer, f"{proposal}/accept").status_code == 200
    run_to("07-24 00:00")

    assert both(19) == ({1: 10}, {1: 10})
    assert both(20) == both(31) == ({1: 20}, {1: 20})


def test_both_deals_show_the_proposal_with_old_and_new(seller, buyer):
    sellers, buyers = agree_deal(hours="peak")
    propose(seller, path_of(sellers), mw="20", hours="peak")

    [proposal] = get(buyer, f"{path_of(buyers)}/proposals")
    assert proposal["changes"] == [
        {"start_date": "2026-07-15", "end_date": "2026-07-31", "hours": "peak", "old_mw": "10.000", "new_mw": "20.000"}
    ]


@pytest.mark.parametrize("body", [{"mw": "20", "hours": "2"}, {"hourly_mw": {"2": "20"}}])
def test_hours_that_are_not_named_keep_their_mw(seller, buyer, body):
    deal, _ = agree_deal(hours="1-2")
    post(buyer, f"{propose(seller, path_of(deal), **body)}/accept")

    assert both(15) == ({1: 10, 2: 20}, {1: 10, 2: 20})


def test_an_hour_that_either_sc_holds_by_hand_stays_for_both(seller, buyer):
    deal, _ = agree_deal(hours="1-2")
    proposal = propose(seller, path_of(deal), mw="20")
    send("B", name="JULY", hour="1")

    answer = post(buyer, f"{proposal}/accept").json()

    assert both(15) == ({1: 10, 2: 20}, {1: 10, 2: 20})
    assert answer["warnings"] == ["Left as they are for both SCs, because one holds them by hand: 1 hour."]


def test_a_proposal_on_a_daily_trade_counts_as_by_hand_for_both(seller, buyer):
    deals = agree_deal()
    post(buyer, f"{propose(seller, trade_path('JULY'), mw='20')}/accept")
    for deal in deals:
        change_deal(dealer(deal.sc_id), deal, DealChange(july(15), mw="5"))

    assert both(15) == ({1: 20}, {1: 20})
    assert both(16) == ({1: 5}, {1: 5})


def test_a_daily_trades_page_links_to_the_users_own_deal(buyer):
    _, own = agree_deal()

    assert f'href="{own.get_absolute_url()}"' in buyer.get(f"/{trade_path('JULY')}/").text


def test_a_proposal_is_made_by_hour_and_withdrawn_on_the_deals_page(seller):
    deal, _ = agree_deal(hours="1-2")
    seller.post(f"/{path_of(deal)}/proposals/", {"sc_id": "A", "mw_1": "", "mw_2": "7", "start_date": "2026-07-20"})
    [proposal] = get(seller, "proposals")["results"]
    seller.post(f"/proposals/{proposal['id']}/withdraw/")

    page = text_of(seller.get(f"/{path_of(deal)}/"))
    assert f"Proposal {proposal['id']}: withdrawn." in page
    assert "HE 2 from 2026-07-20 to 2026-07-31: 10 MW → 7 MW." in page


def test_an_hour_that_a_deal_opens_does_not_make_a_trades_proposal_lapse(seller, buyer, live_until):
    agree_deal(market="RT", hours="9-12")
    proposal = propose(seller, trade_path("JULY"), mw="20")
    live_until(at("07-14 10:00"))

    assert post(buyer, f"{proposal}/accept").status_code == 200
    assert own_mw("A", 15) == {9: 20, 10: 20, 11: 10}


def test_a_proposal_on_a_root_deal_never_shows_a_gap_and_keeps_private_values(seller, buyer):
    load_bids(mw=100)
    root, _ = agree_deal(product="PHY", location="G", mw="100", reference="KEPT", contract_price="40")
    agree_deal("B", "C", product="PHY", location="G", name="BC", depends_on="JULY", mw="60")
    last_entry, marker = Event.objects.latest("pk").pk, latest_news()

    post(buyer, f"{propose(seller, path_of(root), mw='80', end_date='2026-07-15')}/accept")

    assert both(15) == ({1: 80}, {1: 80})
    assert not Event.objects.filter(pk__gt=last_entry, status__in=["U", "CI"])
    assert "unmatched" not in news_after(marker, "B")
    assert news_after(marker, "C") == ""
    assert {(each.reference, each.contract_price) for each in Deal.objects.get(pk=root.pk).periods} == {("KEPT", 40)}


def test_if_an_hour_would_be_rejected_neither_deal_changes(seller, buyer):
    deals = agree_deal(product="PHY", location="G")
    proposal = propose(seller, path_of(deals[0]), mw="201", start_date="2026-07-25")

    assert refusal(post(buyer, f"{proposal}/accept")) == (409, "rejected")
    assert [Deal.objects.get(pk=each.pk).version for each in deals] == [each.version for each in deals]


@pytest.mark.parametrize("changer", [0, 1])
def test_a_proposal_lapses_when_either_deal_changes_even_back(seller, buyer, changer):
    deals = agree_deal()
    proposal = propose(seller, path_of(deals[0]), mw="20")
    for mw in ("11", "10"):
        change_deal(dealer(deals[changer].sc_id), deals[changer], DealChange(july(25), mw=mw))

    assert refusal(post(buyer, f"{proposal}/accept")) == (409, "lapsed")


def test_a_change_of_a_private_value_does_not_show_as_a_lapse(seller, buyer):
    deal, _ = agree_deal()
    proposal = propose(seller, path_of(deal), mw="20")
    change_deal(dealer("A"), deal, DealChange(july(25), reference="OTHER"))

    assert get(buyer, proposal)["state"] == "open"


def test_dates_that_have_closed_keep_their_mw(seller, buyer, live_until):
    deal, _ = agree_deal()
    proposal = propose(seller, path_of(deal), mw="20")
    live_until(at("07-15 12:00"))

    answer = post(buyer, f"{proposal}/accept").json()

    assert answer["lapsed_hours"] == "the hours from 2026-07-15 to 2026-07-16"
    assert both(16) == ({1: 10}, {1: 10})
    assert both(17) == ({1: 20}, {1: 20})


def test_a_proposal_lapses_with_its_last_date(seller, buyer, set_clock):
    deal, _ = agree_deal()
    proposal = propose(seller, path_of(deal), mw="20", end_date="2026-07-15")
    set_clock(at("07-14 12:00"))

    assert refusal(post(buyer, f"{proposal}/accept")) == (409, "lapsed")


def test_a_deal_that_is_not_matched_takes_no_proposal(seller):
    deal = enter("A").deal

    assert refusal(post(seller, f"{path_of(deal)}/proposals", mw="20")) == (409, "not_matched")


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"start_date": "2026-07-20", "end_date": "2026-07-19"}, "end_date"),
        ({"start_date": "soon"}, "start_date"),
        ({"hours": "peak"}, "hours"),
        ({"hours": "23"}, "hours"),
    ],
)
def test_bad_input_names_its_field(seller, body, field):
    deal, _ = agree_deal(hours="1-8")

    assert post(seller, f"{path_of(deal)}/proposals", mw="20", **body).json()["problems"][0]["field"] == field
