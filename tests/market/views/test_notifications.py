"""Notifications that need an act come first, and the rest are folded by day."""

from datetime import date, timedelta

import pytest

from market.models import Notification
from market.queries.inbox import worth_a_look
from market.services.members import invite
from market.services.outbox.queueing import tell
from market.services.stages import run_due_work
from settlement.models import Statement
from tests.support import DA_CLOSE, MORNING, agree, at, converted_trade, get, post, send
from tests.trades.deal_support import agree_deal, enter
from tests.trades.parties.support import propose, trade_path
from trades.models import Deal, Trade


@pytest.fixture
def buyer(signed_in):
    return signed_in("B")


def acts(client):
    return [each.title for each in client.get("/notifications/").context["acts"]]


def days(client, **query):
    return {news.day: news.total for news, _ in client.get("/notifications/", query).context["days"]}


def test_an_offer_needs_an_act_until_it_is_accepted(buyer):
    send("A")
    assert acts(buyer) == ["1 hour unmatched"]

    send("B")
    assert acts(buyer) == []


def test_a_trade_is_listed_once_by_its_newest_notification(buyer):
    send("A", hour="1")
    send("A", hour="2-3")

    assert acts(buyer) == ["2 hours unmatched"]


def test_a_close_needs_no_act_and_its_bad_news_is_counted(buyer, set_clock):
    send("A", now=MORNING - timedelta(days=1))
    set_clock(DA_CLOSE)
    run_due_work(DA_CLOSE)

    page = buyer.get("/notifications/").context
    latest_day, _ = page["days"][0]

    assert page["acts"] == []
    assert latest_day.problems == 1


def test_an_hourly_close_needs_no_act_though_later_hours_do(buyer, set_clock):
    send("A", market="RT", trade_date="2026-07-14", hour="12-13")
    first_close = at("07-14 10:15")
    set_clock(first_close)
    run_due_work(first_close)

    assert Notification.objects.filter(sc="B", title="1 hour rejected").exists()
    assert acts(buyer) == ["2 hours unmatched"]


def test_a_statement_needs_no_act_once_it_is_marked_as_seen(buyer):
    converted_trade()
    assert acts(buyer) == ["Statement for 2026-07-15, version 1"]

    buyer.post("/statements/seen/", {"through": Statement.objects.get(sc="B").pk})
    assert acts(buyer) == []


def test_rejected_rows_need_an_act_until_they_are_read(buyer):
    sent = send("B", from_sc="NOBODY")
    assert acts(buyer) == [f"{sent}: 1 hour rejected"]

    buyer.post("/notifications/", {"through": Notification.objects.get().pk})
    assert acts(buyer) == []


def test_a_note_on_a_matched_trade_needs_an_act(buyer, signed_in):
    send("A")
    send("B")
    post(signed_in("A"), f"trades/{Trade.objects.get().pk}/notes", text="Call me.")

    assert len(acts(buyer)) == 1


def test_a_deal_needs_an_act_until_it_is_agreed(buyer):
    enter("A", start_date="2026-07-25")
    assert len(acts(buyer)) == 1

    enter("B", start_date="2026-07-25")
    assert acts(buyer) == []


def test_a_trade_needs_no_act_from_a_user_who_cannot_trade(signed_in):
    send("A")

    assert acts(signed_in("B", roles=["settlement_analyst"])) == []


def test_routine_notices_are_folded_by_pacific_day_and_the_api_gives_each(buyer):
    for instant in ("07-12 23:59", "07-13 00:00", "07-13 23:59"):
        tell("B", "Export priorities", now=at(instant), is_important=True, is_routine=True)

    assert acts(buyer) == []
    assert days(buyer) == {date(2026, 7, 13): 2, date(2026, 7, 12): 1}
    assert len(buyer.get("/notifications/?day=2026-07-13").context["page"]) == 2
    assert len(get(buyer, "notifications")["results"]) == 3


def test_earlier_days_are_a_page_away(buyer):
    tell("B", "Old", now=at("06-01 09:00"))
    tell("B", "New", now=MORNING)

    before = buyer.get("/notifications/").context["earlier_than"]

    assert days(buyer, before=before) == {date(2026, 6, 1): 1}


@pytest.mark.parametrize("query", ["day=soon", "before=0001-01-01", "id=x"])
def test_a_bad_address_is_not_found(buyer, query):
    assert buyer.get(f"/notifications/?{query}").status_code == 404


def test_the_days_of_an_unanswered_deal_are_not_listed_apart(buyer):
    enter("A")

    assert [title.split(":")[0] for title in acts(buyer)] == [f"A's deal {Deal.objects.get().pk} was entered"]


@pytest.mark.parametrize(("sc_id", "answer"), [("B", "accept"), ("B", "decline"), ("A", "withdraw")])
def test_a_proposal_needs_an_act_until_it_is_answered(buyer, signed_in, sc_id, answer):
    agree(name="N")
    proposal = propose(signed_in("A"), mw="5")
    assert len(acts(buyer)) == 1

    post(signed_in(sc_id), f"{proposal}/{answer}")
    assert acts(buyer) == []


def test_a_proposal_on_a_deal_needs_an_act_until_it_is_answered(buyer, signed_in):
    deal, _ = agree_deal(start_date="2026-07-25")
    proposal = propose(signed_in("A"), f"deals/{deal.pk}", mw="5")
    assert len(acts(buyer)) == 1

    post(buyer, f"{proposal}/accept")
    assert acts(buyer) == []


def test_a_proposal_needs_no_act_once_its_hours_have_closed(buyer, signed_in, set_clock):
    agree(name="N")
    propose(signed_in("A"), mw="5")
    set_clock(DA_CLOSE)

    assert acts(buyer) == []


@pytest.mark.parametrize(("answer", "act_count"), [("accept", 0), ("decline", 1)])
def test_only_a_no_to_my_proposal_needs_an_act(buyer, signed_in, answer, act_count):
    agree(name="N")
    post(signed_in("A"), f"{propose(buyer, mw='5')}/{answer}")

    assert len(acts(buyer)) == act_count


def test_a_note_needs_no_act_once_it_is_answered_on_that_trade(buyer, signed_in):
    for name in ("ONE", "TWO"):
        agree(name=name)
        post(signed_in("A"), f"{trade_path(name)}/notes", text="Call me.")

    post(buyer, f"{trade_path('ONE')}/notes", text="Calling.")

    [title] = acts(buyer)
    assert "TWO" in title


def test_a_note_on_their_deal_is_answered_by_one_on_mine(buyer, signed_in):
    theirs, mine = agree_deal(start_date="2026-07-25")
    post(signed_in("A"), f"deals/{theirs.pk}/notes", text="Call me.")
    assert len(acts(buyer)) == 1

    post(buyer, f"deals/{mine.pk}/notes", text="Calling.")
    assert acts(buyer) == []


def test_a_decline_needs_an_act_until_the_side_is_cancelled(buyer, signed_in):
    send("B", name="N")
    post(signed_in("A"), f"{trade_path()}/decline", reason="Not ours")
    assert acts(buyer)[0].startswith("A declined B's side")

    send("B", name="N", action="cancel")
    assert acts(buyer) == []


def badge(client):
    return client.get("/notifications/").context["header"]["unread"]


def test_the_badge_counts_neither_good_news_nor_routine_notices(buyer):
    tell("B", "All is well", now=MORNING)
    tell("B", "Export priorities", now=MORNING, is_important=True, is_routine=True)
    tell("B", "The window is extended", now=MORNING, is_important=True)

    assert badge(buyer) == 1


@pytest.mark.parametrize(("roles", "count"), [(["trader"], 1), ([], 1), (["settlement_analyst"], 0)])
def test_the_badge_counts_an_offer_for_all_but_one_who_only_settles(signed_in, roles, count):
    send("A")

    assert badge(signed_in("B", roles=roles)) == count


def test_an_invited_user_has_only_later_news_unread(signed_in):
    admin = signed_in("B", roles=["sc_admin"])
    send("A", name="BEFORE")
    newcomer = invite(admin=admin.user, sc_id="B", username="newcomer", email="", roles=["trader"]).user
    send("A", name="AFTER", hour="2-3")

    assert [each.title for each in worth_a_look(newcomer)] == ["2 hours unmatched"]
