"""What an act says is what it did."""

from django.contrib.messages import get_messages
from django.urls import reverse

from tests.support import DAY, agree, at, get, load, post, row, send
from trades.models import SavedView, Submission, Trade, TradeTemplate


def said(reply):
    return " ".join(map(str, get_messages(reply.wsgi_request)))


def seen(client, name):
    trade = get(client, f"trades/{Trade.objects.get(name=name).pk}")
    return f"{trade['id']}:{trade['version']}"


def act(client, do, *picks, **fields):
    picked = [f"{client.user.sc_ids[0]}:{each}" for each in picks]
    return said(client.post(reverse("act"), {"do": do, "pick": picked, "compared": "", **fields}))


def take_theirs(client, **terms):
    send("A", name="THEIRS", hour="7-22", **terms)
    send("B", name="MINE", hour="7-22", **terms)
    return f"{seen(client, 'THEIRS')}:{seen(client, 'MINE')}"


def test_taking_theirs_counts_the_cancelled_hours_apart(signed_in):
    client = signed_in("B")
    text = act(client, "accept", take_theirs(client))
    sent = Submission.objects.latest("pk")
    assert text == f"Accepted: 16 hours, in {sent}. Cancelled: 16 hours of your own side."
    assert "16 hours accepted, 16 cancelled, 0 rejected." in client.get(sent.get_absolute_url()).text
    assert get(client, f"submissions/{sent.pk}")["cancelled_hours"] == 16
    assert [each["cancelled_hours"] for each in get(client, "submissions")["results"]] == [16, 0]


def test_taking_theirs_in_vain_counts_only_the_hours_that_failed(signed_in):
    client = signed_in("B")
    pick = take_theirs(client, product="PHY", location="G", mw="150")
    load("resources", "G,A,NODE,NP15,100,GEN")
    assert act(client, "accept", pick).startswith("Nothing was changed. Rejected: 16 hours,")


def test_accepting_a_trade_that_is_then_cut_says_so(signed_in):
    client = signed_in("B")
    load("bids", f"DA,{DAY},1,G,4")
    send("A", product="PHY", location="G", name="AB")
    assert act(client, "accept", seen(client, "AB")).endswith("That leaves 1 hour conditionally modified.")


def test_amending_to_the_same_mw_claims_no_change(signed_in):
    client = signed_in("A")
    agree(name="AB", hour="1-2")
    assert act(client, "amend", seen(client, "AB"), mw="10.0") == "No MW changed. 2 hours had that MW already."


def test_the_api_counts_hours_that_had_that_mw_already(signed_in):
    send("A", row(hour="1-2"), row(2, hour="3", mw="5"))
    reply = post(signed_in("A"), "trades/bulk-amend", trade_ids=[Trade.objects.get().pk], mw="10")
    assert reply.json()["unchanged_hours"] == 2


def test_amending_says_that_the_match_is_broken(signed_in):
    client = signed_in("A")
    agree(name="AB", hour="1-2")
    assert act(client, "amend", seen(client, "AB"), mw="5").endswith("That leaves 2 hours unmatched.")


def test_hours_that_had_closed_are_not_passed_over_in_silence(signed_in, set_clock):
    seller, buyer = signed_in("A"), signed_in("B")
    send("A", market="RT", name="AB", hour="1-3", now=at("07-14 20:00"))
    set_clock(at("07-14 23:15"))
    assert "1 hour had closed, and did not change." in act(buyer, "accept", seen(buyer, "AB"))
    assert "1 hour had closed, and did not change." in act(seller, "cancel", seen(seller, "AB"))


def test_a_dry_run_counts_cancels(signed_in):
    send("A")
    reply = post(signed_in("A"), "submissions/dry-run", rows=[_as_sent(row(action="cancel"))])
    assert reply.json()["cancelled_hours"] == 1


def _as_sent(typed):
    return {name: value for name, value in typed.as_json().items() if name != "line"}


def test_copying_names_the_trades_left_out(signed_in):
    client = signed_in("B")
    send("A", name="THEIRS")
    send("B", name="MINE")
    text = act(client, "copy", seen(client, "THEIRS"), seen(client, "MINE"), copy_to="2026-07-16")
    assert text == "Not copied: 1 trade in which you have no side."


def test_a_blank_contract_price_is_not_said_to_be_saved(signed_in):
    send("A", hour="1-2")
    path = reverse("trade-contract-price", args=[Trade.objects.get().pk])
    assert said(signed_in("A").post(path, {"sc_id": "A"})).startswith("Nothing was changed")
    signed_in("A").post(path, {"sc_id": "A", "price": "30", "hours": "2"})
    assert said(signed_in("A").post(path, {"sc_id": "A"})) == "Removed your contract price from HE 2."


def test_a_view_says_when_it_is_saved_replaced_and_deleted(signed_in):
    assert said(signed_in("A").post(reverse("keep-view"), {"title": "Mine"})).startswith("Saved the view")
    assert said(signed_in("A").post(reverse("keep-view"), {"title": "Mine"})).startswith("Replaced the view")
    path = reverse("delete-view", args=[SavedView.objects.get().pk])
    assert said(signed_in("A").post(path)).startswith("Deleted the view")


def test_a_template_says_when_it_is_saved_replaced_and_deleted(signed_in):
    client = signed_in("A")
    typed = _as_sent(row()) | {"submitter": "A", "do": "save", "title": "Peak"}
    assert "Saved the template" in client.post(reverse("entry"), typed).text
    assert "Replaced the template" in client.post(reverse("entry"), typed).text
    path = reverse("delete-template", args=[TradeTemplate.objects.get().pk])
    assert said(client.post(path)).startswith("Deleted the template")


def test_revoking_a_token_says_so(signed_in):
    client = signed_in("A")
    client.post(reverse("tokens"), {"name": "desk"})
    key = client.user.auth_token_set.get().token_key
    assert said(client.post(reverse("revoke-token", args=[key]))).startswith("Revoked")
