"""OASIS's lists of resources and of nodes by hub."""

import pytest

from market.import_export.input_file import InputFile
from market.models import ListedNode, ListedResource, Location, Resource
from market.services.loading.kinds import load_file
from tests.support import MORNING, get, html_of, load, load_rows, shared

LISTED = "RESOURCE_ID,NODE_ID,RESOURCE_TYPE,EFF_START_DT,EFF_END_DT"


def test_the_real_lists_add_locations_and_say_what_they_cannot_give(market):
    for kind in ("atl_resource", "atl_pnode_map"):
        file = InputFile.from_path(next(shared("oasis").glob(f"*{kind.upper()}*")))
        summary = load_file(kind=kind, file=file, now=MORNING).summary
    # Counted in the files: 3,437 resources, of which 115 are tie generators, and 1,745 mapped nodes.
    assert "1,745 nodes mapped to hubs, and 3 hubs added. 3,322 generators need an SC and a PMax" in summary

    listed = ListedResource.objects.with_status()
    assert listed.count() == 3437
    assert listed.filter(hub__isnull=False).count() == 705
    assert Location.objects.get(code="MALIN_5_N101").kind == "SCHEDULING_POINT"
    assert Resource.objects.count() == 3


@pytest.fixture
def listed(market):
    """A made-up list: one generator that has moved, one with no hub, a tie generator, and G at another node."""
    load_rows("atl_pnode_map", {"APNODE_ID": "TH_X", "PNODE_ID": "N2"}, {"APNODE_ID": "DLAP_Y", "PNODE_ID": "N3"})
    return load(
        "atl_resource",
        LISTED,
        "NEW,N2,GEN,2022-01-01T00:00:00,",
        "NEW,N1,GEN,1/1/2021 0:00,12/31/2021 23:59",
        'LATER,N3,GEN,"January 1, 2022",47848.99999',
        "TIE,N4,TG,,",
        "G,N2,GEN,,",
    )


def test_the_summary_says_what_the_list_lacks_and_where_it_differs(listed):
    assert (
        "2 generators need an SC and a PMax, and 1 of them a hub. 1 of the portal's resources differ" in listed.summary
    )


def test_the_admin_shows_the_resources_that_need_a_hub(listed, admin_client):
    page = admin_client.get("/admin/market/listedresource/?state=no-hub")

    assert "SC, PMax and hub" in html_of(page)


def test_an_admin_fills_in_some_of_the_list_and_loads_it(listed, admin_client):
    chosen = {"action": "save_to_fill_in", "_selected_action": ["NEW", "LATER", "TIE", "G"]}
    blank = admin_client.post("/admin/market/listedresource/", chosen).content.decode()
    filled = blank.replace("NEW,,N2,TH_X,", "NEW,A,N2,TH_X,50")

    summary = load("resources", filled, header=False).summary

    assert summary == "1 added, 0 changed, 0 unchanged, 1 still to fill in. Left out: 1 row with no SC and no PMax."
    assert get(admin_client, "resources-to-complete")["results"] == [
        {"resource_id": "LATER", "node": "N3", "hub": None}
    ]
    assert Resource.objects.get(resource_id="G").node_id == "NODE"


def test_the_hub_map_in_force_beats_a_later_and_an_ended_one(market):
    rows = ["TH_OLD,N,2019-01-01,2020-01-01", "TH_NOW,N,2018-01-01,2029-12-31", "TH_NEXT,N,2030-01-01,2099-01-01"]
    load("atl_pnode_map", "APNODE_ID,PNODE_ID,EFF_START_DT,EFF_END_DT", *rows)

    assert ListedNode.objects.values_list("hub", flat=True).get() == "TH_NOW"
