"""The dashboard follows the user's roles, and groups like concerns under one act."""

from datetime import timedelta
from decimal import Decimal

from market.services.members import invite
from market.services.stages import run_due_work
from market.services.tokens import make_token
from settlement.models import Statement
from tests.support import HUB, SETTLED, agree, at, load_lmps, member, send, statuses, text_of
from trades.models import TradeHour


def groups_of(client):
    return {group.need: group for group in client.get("/").context["groups"]}


def test_a_trader_has_deadlines_and_no_settlement(signed_in):
    page = text_of(signed_in("A", roles=["trader"]).get("/"))

    assert "DA close for" in page
    assert "There is no statement yet" not in page


def test_an_analyst_has_settlement_and_no_deadlines(signed_in):
    page = text_of(signed_in("A", roles=["settlement_analyst"]).get("/"))

    assert "There is no statement yet" in page
    assert "DA close for" not in page


def test_roles_count_at_each_sc_apart(signed_in):
    send("C", from_sc="C", to_sc="A", name="TO-A")
    send("C", from_sc="C", to_sc="B", name="TO-B")
    member("B", roles=["settlement_analyst"], name="both")

    page = signed_in("A", roles=["trader"], name="both").get("/")

    assert [each.trade.name for each in page.context["attention"].concerns] == ["TO-A"]
    assert "There is no statement yet" in text_of(page)


def test_a_viewer_sees_what_will_fail_and_is_offered_no_act(signed_in):
    send("A", name="ONE")
    send("A", name="TWO")

    page = text_of(signed_in("B", roles=[]).get("/"))

    assert "Awaiting your side 2 trades" in page
    assert "Accept all" not in page


def test_one_act_accepts_a_group_but_no_near_miss_and_no_differing_mw(signed_in):
    plain = [send("A", name="ONE", mw="1"), send("A", name="TWO", hour="2", mw="2")]
    near_miss = send("A", name="JULY-1", hour="3", mw="3")
    send("B", name="JULY 1", hour="3", mw="3")
    mixed = send("A", name="MIXED", hour="4-5", mw="4")
    send("B", name="MIXED", hour="4", mw="9")
    buyer = signed_in("B")

    buyer.post("/trades/act/", {"do": "accept", "pick": groups_of(buyer)["awaiting_me"].picks})

    assert statuses(*plain) == ["MT", "MT"]
    assert statuses(near_miss, mixed) == ["U", "U", "U"]


def test_many_of_one_need_do_not_hide_another(signed_in):
    for number in range(11):
        send("A", name=f"LOT-{number}")
    send("B", name="OWN", hour="2", mw="1")

    groups = groups_of(signed_in("B"))

    assert groups["awaiting_me"].count == 11
    assert len(groups["awaiting_me"].concerns) == 10
    assert groups["awaiting_them"].count == 1


def test_a_statement_is_new_until_seen_and_again_when_revised(signed_in):
    agree(mw="10")
    load_lmps(node=HUB, lmp=12)
    run_due_work(SETTLED)
    buyer = signed_in("B")
    assert buyer.get("/").context["settlement"].new_count == 1

    buyer.post("/statements/seen/", {"through": Statement.objects.get(sc="B").pk})
    assert buyer.get("/").context["settlement"].new_count == 0

    load_lmps(node=HUB, lmp=15, now=SETTLED)
    run_due_work(SETTLED + timedelta(hours=1))
    [revised] = buyer.get("/").context["settlement"].new_versions
    assert revised.change == Decimal("-30.00")  # the To-SC is paid for 10 MWh at $3 more


def test_a_line_with_no_price_is_listed_as_held(signed_in):
    agree()
    run_due_work(SETTLED)
    analyst = signed_in("A", roles=["settlement_analyst"])

    assert "Held lines: 1" in text_of(analyst.get("/"))
    assert len(analyst.get("/statements/?held").context["page"]) == 1


def test_an_sc_admin_is_told_of_empty_roles_invitations_and_tokens(signed_in):
    admin = signed_in("A", roles=["sc_admin"])
    invite(admin=admin.user, sc_id="A", username="newcomer", email="", roles=["trader"])
    make_token(admin.user, name="Robot", sc_id="A", days=3)
    make_token(admin.user, name="Lasting", sc_id="A", days=90)

    page = text_of(admin.get("/"))

    assert "A has no settlement analyst" in page
    assert "A has no trader" not in page
    assert "Invited, and not yet signed in: 1" in page
    assert "API tokens that expire soon: 1" in page


def differing(name, **terms):
    """Sends 10 MW for A and 7 MW for B, and returns A's submission."""
    sent = send("A", name=name, mw="10", **terms)
    send("B", name=name, mw="7", **terms)
    return sent


def press(client, group):
    """Presses a group's button, and returns what the page then says."""
    return text_of(client.post("/trades/act/", {"do": "accept", "pick": group.picks}, headers={"HX-Request": "true"}))


def buyers_mw():
    return dict(TradeHour.objects.values_list("trade__name", "to_mw"))


def test_one_act_takes_their_mw_in_a_group(signed_in):
    sent = [differing("ONE"), differing("TWO", hour="2")]
    buyer = signed_in("B")
    assert "Take their MW in all 2" in text_of(buyer.get("/"))

    press(buyer, groups_of(buyer)["mismatch"])

    assert statuses(*sent) == ["MT", "MT"]
    assert buyers_mw() == {"ONE": 10, "TWO": 10}


def test_a_groups_act_skips_and_names_a_trade_that_has_changed(signed_in):
    differing("ONE")
    differing("TWO", hour="2")
    buyer = signed_in("B")
    group = groups_of(buyer)["mismatch"]
    send("A", name="TWO", hour="2", mw="900")

    said = press(buyer, group)

    assert buyers_mw() == {"ONE": 10, "TWO": 7}
    assert "Not accepted: DA APN “TWO”" in said
    assert "It has changed since you looked" in said


def test_a_groups_act_skips_and_names_a_trade_that_has_closed(signed_in, set_clock):
    differing("ONE")
    differing("SOON", market="RT", trade_date="2026-07-14", hour="12")
    buyer = signed_in("B")
    group = groups_of(buyer)["mismatch"]
    set_clock(at("07-14 10:15"))

    said = press(buyer, group)

    assert buyers_mw() == {"ONE": 10, "SOON": 7}
    assert "Not accepted: RT APN “SOON”" in said


def test_no_groups_act_chooses_between_two_of_the_users_own_scs(signed_in):
    differing("ONE")

    assert groups_of(signed_in("A", "B"))["mismatch"].picks == []


def test_a_new_sc_is_shown_no_empty_chart_filter_or_link(signed_in):
    page = signed_in("A").get("/")

    assert "A neither buys nor sells energy on this date" in text_of(page)
    assert 'class="chart"' not in page.text
    assert "Awaiting their side" not in page.text
    assert "See them in the blotter" not in page.text
