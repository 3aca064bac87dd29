import pytest

from tests.support import DAY, agree, at, get, load, physical, post, row, send, sides, state, statuses
from trades.models import Side, Trade, TradeHour


def seen(client, name, **terms):
    trade = get(client, f"trades/{Trade.objects.get(name=name, **terms).pk}")
    return {"trade_id": trade["id"], "version": trade["version"]}


def accept(client, looked, **more):
    return post(client, f"trades/{looked['trade_id']}/accept", version=looked["version"], **more)


def test_accepting_matches_each_hours_mw_and_keeps_my_reference(signed_in):
    theirs = send("A", row(hour="", mw="", name="N", hourly_mw={"1": "10", "2": "20.5", "3": "0"}))
    send("B", name="N", mw="11", reference="MINE")
    buyer = signed_in("B")
    assert accept(buyer, seen(buyer, "N")).status_code == 201
    assert statuses(theirs) == ["MT"] * 3
    assert Side.objects.get(role="TO", hour=1, ended_as="").reference == "MINE"
    assert accept(buyer, seen(buyer, "N")).json()["code"] == "nothing_to_accept"


@pytest.mark.parametrize("change", [{"mw": "11"}, {"hour": "3"}, {"action": "cancel"}])
def test_it_is_refused_if_theirs_has_changed(signed_in, change):
    send("A", name="N", hour="1-2")
    looked = seen(buyer := signed_in("B"), "N")
    send("A", name="N", **change)
    reply = accept(buyer, looked)
    assert (reply.status_code, reply.json()["code"]) == (409, "changed")
    assert not Side.objects.filter(role="TO").exists()


def test_an_hour_that_closes_meanwhile_does_not_stop_the_rest(signed_in, set_clock):
    theirs = send("A", name="N", market="RT", trade_date="2026-07-14", hour="11-12")
    looked = seen(buyer := signed_in("B"), "N")
    set_clock(at("07-14 09:15"))
    assert accept(buyer, looked).json()["rejected_hours"] == 0
    assert statuses(theirs) == ["U", "MT"]


def test_it_never_replaces_my_trade_with_another_seller(signed_in):
    first = agree(name="N")
    send("C", from_sc="C", name="n", hour="1-2")
    reply = accept(buyer := signed_in("B"), seen(buyer, "n")).json()
    assert reply["code"] == "name_in_use"
    assert "with A under the same name in HE 1" in reply["message"]
    assert statuses(*first) == ["MT", "MT"]


def test_of_two_sellers_with_one_name_a_bulk_accept_takes_the_first(signed_in):
    offers = [send(seller, from_sc=seller, name="N") for seller in "AC"]
    foreign = send("A", to_sc="D", name="FOREIGN")
    buyer = signed_in("B")
    looked = [*(seen(buyer, "N", from_sc=seller) for seller in "AC"), seen(signed_in("D"), "FOREIGN")]
    outcome = post(buyer, "trades/bulk-accept", trades=looked).json()
    assert [each["code"] for each in outcome["skipped"]] == ["name_in_use", "not_found"]
    assert statuses(*offers, foreign) == ["MT", "U", "U"]


def test_a_reseller_must_say_what_it_depends_on(signed_in):
    load("bids", f"DA,{DAY},1,G,100")
    physical("A", "B", 50, "BOUGHT")
    send("C", product="PHY", location="G", from_sc="B", to_sc="C", name="SOLD")
    looked = seen(seller := signed_in("B"), "SOLD")
    assert accept(seller, looked).json()["code"] == "depends_on_required"
    accept(seller, looked, depends_on="bought")
    assert state("SOLD")[:2] == ("CV", 10)


@pytest.mark.parametrize(
    ("theirs", "differences"),
    [
        ({"mw": "11"}, ["mw"]),
        ({"hour": "2-3"}, ["hour"]),
        ({"name": "M"}, ["name"]),
        ({"location": "LAP"}, ["location"]),
        ({"from_sc": "B", "to_sc": "A"}, ["direction"]),
        ({"location": "LAP", "mw": "11"}, ["location", "mw"]),
        ({"name": "M", "mw": "11"}, None),
        ({"name": "M", "location": "LAP"}, None),
        ({"name": "M", "hour": "5"}, None),
    ],
)
def test_near_misses(signed_in, theirs, differences):
    usual = {"name": "N", "hour": "1-2"}
    send("A", **usual)
    their_sides = send("B", **usual | theirs)
    found = get(seller := signed_in("A"), f"trades/{Trade.objects.earliest('pk').pk}/near-misses")
    assert [each["differences"] for each in found] == [differences] * bool(differences)
    for miss in found:
        accept(seller, miss["theirs"], instead_of={name: miss["mine"][name] for name in ("trade_id", "version")})
        assert statuses(their_sides) == ["MT", "MT"]
        assert not TradeHour.objects.filter(status="U").exists()


def test_a_bulk_amend_keeps_each_hours_supply_and_reference_and_adds_no_hour(signed_in):
    resale = {"product": "PHY", "location": "H", "name": "N"}
    send("A", row(1, **resale, depends_on="P", reference="R"), row(2, **resale, hour="2", depends_on="Q"))
    send("B", name="THEIRS")
    outcome = post(
        signed_in("A"), "trades/bulk-amend", trade_ids=[each.pk for each in Trade.objects.all()], mw="4"
    ).json()
    assert [each["code"] for each in outcome["skipped"]] == ["no_open_side"]
    assert sides("N") == {1: 4, 2: 4}
    hours = get(signed_in("A"), "trades", reference="R")["results"][0]["hours"]
    assert [(each["depends_on"], each["reference"]) for each in hours] == [("P", "R"), ("Q", "")]
    assert get(signed_in("B"), "trades", reference="R")["results"] == []


def test_a_list_does_not_accept_what_looks_like_my_own_deal_under_another_name(signed_in):
    send("A", name="deal-1")
    theirs = send("B", name="deal1")
    looked = seen(seller := signed_in("A"), "deal1")
    form = {"do": "accept", "pick": f"A:{looked['trade_id']}:{looked['version']}"}
    assert "It looks like your own" in seller.post("/trades/act/", form, follow=True).text
    assert statuses(theirs) == ["U"]
    seller.post("/trades/act/", form | {"compared": ""})
    assert statuses(theirs) == ["MT"]


def test_my_side_stays_if_the_one_that_was_to_replace_it_is_rejected(signed_in):
    mine, _ = send("A", name="deal-1"), send("B", name="deal1")
    load("coordinators", "B,Example B,,2026-07-14")
    reply = accept(seller := signed_in("A"), seen(seller, "deal1"), instead_of=seen(seller, "deal-1")).json()
    assert (reply["accepted_hours"], statuses(mine)) == (0, ["U"])
