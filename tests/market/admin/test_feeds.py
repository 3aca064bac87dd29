"""Loading feeds in the admin, and marking them complete."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from market.models import Bid, CompleteFeed
from tests.support import DAY, HEADERS, html_of, load_bids, physical, state


def upload_bids(client, line):
    file = SimpleUploadedFile("b.csv", f"{HEADERS['bids']}\n{line}".encode())
    return client.post("/admin/market/sourcefile/add/", {"kind": "bids", "file": file, "completes": "days"})


def test_an_admin_is_shown_the_fault_in_a_file_of_bids(market, admin_client):
    page = upload_bids(admin_client, f"DA,{DAY},1,X,30")

    assert "b.csv, line 2, resource_id" in html_of(page)
    assert not Bid.objects.exists()


def test_an_admin_loads_bids_that_complete_their_day(market, admin_client):
    physical("A", "B", mw=60, name="AB")

    upload_bids(admin_client, f"DA,{DAY},1,G,30")

    assert state("AB").status == "CM"
    assert state("AB").supported_mw == 30
    assert CompleteFeed.objects.count() == 24


def test_an_admin_marks_schedules_complete(market, admin_client):
    form = {"feed": "schedules", "market": "DA", "trade_date": DAY, "hours": "1-3", "reason": "none ran"}

    admin_client.post("/admin/market/completefeed/add/", form)

    assert CompleteFeed.objects.count() == 3


def mark_complete(client, hours):
    asked = {"feed": "bids", "market": "DA", "trade_date": DAY, "hours": hours, "reason": "All in"}
    return html_of(client.post(reverse("admin:market_completefeed_add"), asked, follow=True))


@pytest.mark.usefixtures("market")
def test_marking_complete_counts_only_the_hours_that_were_not(admin_client):
    load_bids(mw=100)

    assert "Marked 2 hours of DA bids complete. Complete already: HE 1." in mark_complete(admin_client, "1-3")
    assert "Nothing was changed" in mark_complete(admin_client, "1-3")
