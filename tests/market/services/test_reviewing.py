"""Changes to master data under standing sides: who is told, and what becomes of the sides."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from market.models import Resource
from market.services.stages import run_due_work
from portal.upkeep.verifying import verify
from settlement.models import Line
from tests.ibaa.support import table
from tests.market.support import TRADE_DATE, told
from tests.support import (
    HEADERS,
    SETTLED,
    at,
    load_coordinators,
    load_locations,
    load_resources,
    post,
    send,
    state,
    statuses,
)
from trades.models import Trade, TradeHour

pytestmark = pytest.mark.usefixtures("market")


class Change(NamedTuple):
    """A change of master data under the standing trades, and what it does to them."""

    make: Callable
    failing_sides: int
    plant_ends_as: str = "M"


CHANGES = {
    "the buyer ends": Change(partial(load_coordinators, sc_id="B", active_to="2026-07-14"), failing_sides=6),
    "the seller begins later": Change(partial(load_coordinators, sc_id="A", active_from="2026-07-16"), failing_sides=6),
    "the hub becomes a node": Change(partial(load_locations, location="NP15", kind="PNODE"), failing_sides=4),
    "the node becomes a tie": Change(
        partial(load_locations, location="NODE", kind="SCHEDULING_POINT"), failing_sides=2
    ),
    "the PMax falls": Change(partial(load_resources, pmax_mw="149.999"), failing_sides=2),
    "G becomes a load": Change(partial(load_resources, hub="", pmax_mw="", kind="LOAD"), failing_sides=2),
    "G moves to a tie": Change(partial(load_resources, node="TIE"), failing_sides=2),
    # A seller that does not schedule the resource has no path to it.
    "G goes to another SC": Change(partial(load_resources, sc_id="C"), failing_sides=1, plant_ends_as="I"),
}
each_change = pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)


@each_change
def test_a_file_reports_the_failing_sides_and_their_scs_are_told(standing, change):
    loaded = change.make()

    assert f" {change.failing_sides} standing side" in loaded.summary
    assert told("A")
    assert told("B")
    assert not told("C")


@each_change
def test_failing_sides_can_be_cancelled(standing, signed_in, change):
    change.make()
    buyer = signed_in("B")
    for trade in Trade.objects.all():
        assert buyer.get(trade.get_absolute_url()).status_code == 200
        post(buyer, f"trades/{trade.pk}/cancel")
    send("A", action="cancel", name="Hub", hour="1-2")
    send("A", action="cancel", name="Plant", product="PHY", location="G")

    assert set(TradeHour.objects.values_list("status", flat=True)) == {"CX"}


@each_change
def test_failing_sides_close_and_settle(standing, change):
    change.make()
    run_due_work(SETTLED)

    assert Line.objects.get(name="Hub", hour=1).amount == 120
    assert state("Plant").status == change.plant_ends_as
    assert verify(TRADE_DATE) == []


def test_a_side_can_be_cancelled_after_its_resource_is_made_to_begin_later(standing):
    Resource.objects.filter(resource_id="G").update(effective_from="2026-08-01")

    assert statuses(send("B", action="cancel", name="Plant", product="PHY", location="G")) == ["CX"]


def test_a_harmless_change_reports_nothing(standing):
    assert load_resources(pmax_mw=150).summary == "0 added, 1 changed, 0 unchanged."
    assert not told("A")


def test_sides_that_failed_already_are_not_counted(standing):
    load_resources(pmax_mw=100)

    assert "standing" not in load_resources(pmax_mw=90).summary


def test_sides_that_have_closed_are_not_counted(standing):
    loaded = load_locations(location="NP15", kind="PNODE", now=at("07-14 12:00"))

    assert "standing" not in loaded.summary


def test_a_side_that_failed_already_counts_when_its_sc_ends(standing):
    load_resources(pmax_mw=100)

    assert "6 standing sides" in load_coordinators(sc_id="B", active_to="2026-07-14").summary


def test_failing_sides_can_be_cancelled_in_bulk(standing, signed_in):
    load_locations({"location": "NP15", "kind": "PNODE"}, {"location": "NODE", "kind": "SCHEDULING_POINT"})
    load_coordinators(sc_id="B", active_to="2026-07-14")
    post(signed_in("B"), "trades/bulk-cancel", trade_ids=list(Trade.objects.values_list("pk", flat=True)))

    assert not TradeHour.objects.filter(to_mw__isnull=False).exists()


def test_only_the_resources_sc_is_told_the_pmax(standing):
    load_resources(pmax_mw=123)

    assert "PMax of 123 MW" in told("A")
    assert "123" not in told("B")


def test_the_buyer_is_told_nothing_of_depends_on(standing):
    load_resources(sc_id="C")

    assert "depends on" in told("A")
    assert "depends" not in told("B")


def test_the_command_saves_at_once_and_gives_the_count(standing, tmp_path, capsys):
    (tmp_path / "resources.csv").write_text(f"{HEADERS['resources']}\nG,A,NODE,NP15,100,GEN")

    call_command("load", "resources", tmp_path / "resources.csv")

    assert "2 standing sides" in capsys.readouterr().out


def test_the_api_saves_at_once_and_gives_the_count(standing, admin_client):
    file = SimpleUploadedFile("locations.csv", b"location,kind\nNP15,PNODE")

    reply = admin_client.post("/api/v1/feeds/", {"kind": "locations", "file": file})

    assert "4 standing sides, in 1 trade," in reply.json()["summary"]


def test_a_dated_table_that_screening_reads_is_reviewed_too(in_an_ibaa):
    assert "2 standing sides" in table("areas", "ibaa,agreement", "Y,")
    assert statuses(send("B", action="cancel", from_sc="D", product="PHY", location="U2", name="N")) == ["CX"]
