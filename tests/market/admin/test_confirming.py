"""The admin asks before it saves a change under which standing sides would fail."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ibaa.models import Area
from market.models import Coordinator, Location, Resource
from tests.market.support import confirm, edit, told
from tests.support import DAY, html_of, send

pytestmark = pytest.mark.usefixtures("market")


def test_the_admin_sees_the_count_before_anything_is_saved(standing, admin_client):
    asked = edit(admin_client, Coordinator.objects.get(pk="B"), active_to="2026-07-14")
    assert "6 standing sides, in 2 trades, would fail screening" in html_of(asked)
    assert Coordinator.objects.get(pk="B").active_to is None
    assert not told("B")

    confirm(admin_client, asked)
    assert Coordinator.objects.get(pk="B").active_to == date(2026, 7, 14)
    assert told("B")


def test_the_admin_is_asked_again_if_more_sides_have_come(standing, admin_client):
    asked = edit(admin_client, Location.objects.get(pk="NP15"), kind="PNODE")
    send("C", from_sc="C")

    assert confirm(admin_client, asked).context["count"] == 5
    assert Location.objects.get(pk="NP15").kind == "HUB"


def test_the_admin_is_asked_about_a_new_version(standing, admin_client):
    changes = {"effective_from": DAY, "pmax_mw": "100", "_saveasnew": "1"}
    confirm(admin_client, edit(admin_client, Resource.objects.get(resource_id="G"), **changes))

    assert list(Resource.objects.filter(resource_id="G").values_list("pmax_mw", flat=True)) == [100, 200]


def test_the_admin_is_asked_about_a_file_and_need_not_choose_it_again(standing, admin_client):
    file = SimpleUploadedFile("locations.csv", b"location,kind\nNP15,PNODE")
    asked = admin_client.post(
        "/admin/market/sourcefile/add/", {"kind": "locations", "file": file, "completes": "nothing"}
    )

    assert Location.objects.get(pk="NP15").kind == "HUB"
    assert "4 standing sides" in html_of(confirm(admin_client, asked))
    assert Location.objects.get(pk="NP15").kind == "PNODE"


def test_the_admin_is_asked_about_a_dated_table(in_an_ibaa, admin_client):
    assert edit(admin_client, Area.objects.get(code="Y"), agreement="").context["count"] == 2
