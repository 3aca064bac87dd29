"""Loading SCs, locations and resources."""

from datetime import date

import pytest

from market.import_export.errors import FileError
from market.models import Coordinator, Resource
from tests.support import DAY, SETTLED, converted_trade, get, load, load_resources, load_rows


def test_an_sc_keeps_the_columns_that_a_file_lacks(market):
    load_rows("coordinators", sc_id="OLD", name="Renamed")

    assert str(Coordinator.objects.get(pk="OLD").active_to) == "2026-07-14"


def test_a_resource_keeps_the_columns_that_a_file_lacks(market):
    load_rows("resources", resource_id="H", sc_id="E", node="NODE", hub="NP15", pmax_mw=150)

    resource = Resource.objects.get(resource_id="H")
    assert resource.kind == "PSP"
    assert resource.pmax_mw == 150


pytestmark = pytest.mark.usefixtures("market")


def test_a_code_that_looks_like_a_stored_one_is_that_one(admin_client):
    assert load("locations", "np15\u200b,HUB", "MY\u00a0 HUB,HUB").summary == "1 added, 0 changed, 1 unchanged."
    assert "already" in admin_client.post("/admin/market/location/add/", {"code": "MY  HUB", "kind": "HUB"}).text


def test_a_new_sc_or_pmax_in_a_file_starts_after_the_closed_hours(signed_in):
    converted_trade()
    for _ in range(2):
        load_resources(sc_id="C", pmax_mw=50, now=SETTLED)
    versions = Resource.objects.filter(resource_id="G").values_list("effective_from", "sc", "pmax_mw")

    assert list(versions) == [(date(2026, 7, 16), "C", 50), (date(2000, 1, 1), "A", 200)]
    assert get(signed_in("C"), "supply", trade_date=DAY) == []


def test_a_resource_file_cannot_reach_back_into_closed_hours(market):
    converted_trade()

    with pytest.raises(FileError, match="line 2, effective_from: This would change pmax_mw"):
        load_resources(pmax_mw=50, effective_from=DAY, now=SETTLED)
