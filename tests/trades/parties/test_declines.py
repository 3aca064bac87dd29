"""Declining the other SC's side or deal."""

import pytest

from market.models import Notification
from tests.support import agree, at, get, post, send, state, text_of
from tests.trades.deal_support import agree_deal, dealer, enter, july
from tests.trades.parties.support import latest_news, news_after, refusal, trade_path
from trades.services.deals import DealChange, change_deal

pytestmark = pytest.mark.usefixtures("market")


def decline(client, path=None, **body):
    return post(client, f"{path or trade_path()}/decline", **{"reason": "Not ours"} | body)


def to_do(client):
    """How many things are on the user's list, and how many trades the blotter says await it."""
    return get(client, "attention")["count"], len(get(client, "trades", status="awaiting_me")["results"])


def test_a_decline_changes_no_status_and_both_are_told(seller, buyer):
    send("A", name="N")
    marker = latest_news()

    assert decline(buyer).status_code == 201
    assert state("N").status == "U"
    for sc_id in "AB":
        assert "B declined A's side" in news_after(marker, sc_id)
        assert "Not ours" in news_after(marker, sc_id)
    assert "B declined A's side: Not ours" in text_of(seller.get(f"/{trade_path()}/"))


def test_it_leaves_only_the_decliners_list(seller, buyer):
    send("A", name="N")
    assert to_do(buyer) == (1, 1)

    decline(buyer)

    assert to_do(buyer) == (0, 0)
    assert get(buyer, "attention")["mwh_at_risk"] == "0.000"
    assert "No trade needs you" in text_of(buyer.get("/"))
    assert get(seller, "attention")["count"] == 1


def test_the_blotter_lists_what_was_declined(seller, buyer):
    send("A", name="N")
    send("A", name="OTHER")
    decline(buyer)

    assert [each["name"] for each in get(buyer, "trades", status="declined")["results"]] == ["N"]
    assert get(seller, "trades", status="declined")["results"] == []


def test_a_user_of_both_scs_keeps_the_other_scs_concern(signed_in):
    send("A", name="N")
    both = signed_in("A", "B")
    decline(both, submitter="B")

    assert [each["sc_id"] for each in get(both, "attention")["concerns"]] == ["A"]


def test_only_the_other_sc_is_reminded(buyer, live_until):
    send("A", name="N")
    decline(buyer)
    live_until(at("07-14 11:59"))

    assert [each.sc_id for each in Notification.objects.filter(topic="reminder")] == ["A"]


@pytest.mark.parametrize(
    ("change", "is_back"), [({"mw": "11"}, True), ({"hour": "2"}, True), ({"reference": "PRIVATE"}, False)]
)
def test_it_comes_back_when_its_terms_change(buyer, change, is_back):
    send("A", name="N")
    decline(buyer)
    send("A", name="N", **change)

    assert to_do(buyer) == ((1, 1) if is_back else (0, 0))
    assert [each["holds"] for each in get(buyer, f"{trade_path()}/declines")] == [not is_back]


def test_what_was_declined_can_still_be_accepted(buyer):
    send("A", name="N")
    decline(buyer)
    post(buyer, f"{trade_path()}/accept", version=get(buyer, trade_path())["version"])

    assert state("N").status == "MT"


def test_what_cannot_be_declined_is_refused(seller, buyer):
    send("A", name="N")
    agree(name="MATCHED")

    assert refusal(decline(seller)) == (409, "nothing_to_decline")
    assert refusal(decline(buyer, trade_path("MATCHED"))) == (409, "nothing_to_decline")
    assert refusal(decline(buyer, version="stale")) == (409, "changed")
    assert refusal(decline(buyer, reason=" ")) == (400, "invalid")
    decline(buyer)
    assert refusal(decline(buyer)) == (409, "already_declined")


def test_a_declined_deals_daily_trades_leave_the_list_as_they_open(buyer, live_until):
    decline(buyer, f"deals/{enter('A').deal.pk}")
    live_until(at("07-15 11:59"))

    assert to_do(buyer) == (0, 0)
    assert get(buyer, "attention")["deals"] == []
    assert {each.sc_id for each in Notification.objects.filter(topic="reminder")} == {"A"}
    assert "declined A's deal: Not ours" in text_of(buyer.get(f"/{trade_path('JULY', july(22))}/"))


def test_a_declined_deal_comes_back_when_it_changes(buyer):
    deal = enter("A").deal
    decline(buyer, f"deals/{deal.pk}")
    change_deal(dealer("A"), deal, DealChange(july(25), mw="11"))

    assert len(get(buyer, "trades", status="awaiting_me")["results"]) == 7


def test_accepting_a_deal_ends_its_decline_and_no_other(buyer):
    peak, offpeak = (f"deals/{enter('A', hours=hours).deal.pk}" for hours in ("peak", "offpeak"))
    decline(buyer, peak)
    decline(buyer, offpeak)
    post(buyer, f"{peak}/accept", version=get(buyer, peak)["version"])

    assert [f"deals/{each['id']}" for each in get(buyer, "deals", status="declined")["results"]] == [offpeak]
    assert "declined A's deal" not in text_of(buyer.get(f"/{peak}/"))


def test_a_deal_whose_mw_differ_from_ones_own_can_be_declined(buyer):
    deal = enter("A").deal
    own = enter("B", mw="11").deal
    buyer.post(f"/deals/{deal.pk}/decline/", {"sc_id": "B", "reason": "We said 11"})

    assert [each["holds"] for each in get(buyer, f"deals/{deal.pk}/declines")] == [True]
    assert get(buyer, "attention")["concerns"] == []
    assert [each["deal_id"] for each in get(buyer, "attention")["deals"]] == [own.pk]


def test_an_hour_sent_by_hand_is_not_declined_with_the_deal(buyer):
    decline(buyer, f"deals/{enter('A').deal.pk}")
    send("A", name="JULY", hour="2")

    assert [each["hours"] for each in get(buyer, "attention")["concerns"]] == ["2"]
    assert len(get(buyer, "trades", status="awaiting_me")["results"]) == 1


def test_an_sc_declines_neither_its_own_deal_nor_an_agreed_one(seller, buyer):
    deal, _ = agree_deal()

    assert decline(seller, f"deals/{deal.pk}").status_code == 403
    assert refusal(decline(buyer, f"deals/{deal.pk}")) == (409, "nothing_to_decline")
