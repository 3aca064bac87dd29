"""A large file waits in a queue for a worker."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import Sum
from django.utils import timezone

from market.models import Alert, Bid, Price, QueuedFile, QueuedPart, SourceFile
from market.services.loading import queue
from portal.tasks import load_files
from tests.support import DAY, HEADERS, get, shared


def receive(client, kind, content):
    return client.post("/api/v1/feeds/", {"kind": kind, "file": SimpleUploadedFile("f.csv", content)})


def bids(*lines, padding=2**20):
    """A file of bids that blank lines make large enough to be queued."""
    return "\n".join([HEADERS["bids"], *lines, *[" " * 1023] * (padding // 1024)]).encode()


@pytest.fixture
def percents_seen(monkeypatch):
    """Each figure of progress that is stored while a queued file is read."""
    seen = set()
    read_file = queue.read_file

    def watched(*, load, **rest):
        def on_progress(fraction):
            load.file.on_progress(fraction)
            seen.add(QueuedFile.objects.get().percent_read)

        return read_file(load=replace(load, file=replace(load.file, on_progress=on_progress)), **rest)

    monkeypatch.setattr(queue, "read_file", watched)
    return seen


def test_the_real_day_of_1700_nodes_loads_in_the_worker_with_its_progress(market, admin_client, percents_seen):
    reply = receive(admin_client, "prices", shared("oasis/PRC_LMP_DAM_20200101_all_apnodes.zip").read_bytes())
    assert reply.status_code == 202
    assert reply.json()["state"] == "queued"
    assert Price.objects.count() == 0

    load_files()

    done = get(admin_client, f"queued-files/{reply.json()['id']}")
    assert done["state"] == "loaded"
    assert done["messages"][0].startswith("40,712 new prices")
    assert len(percents_seen) > 20
    assert QueuedPart.objects.count() == 0
    assert Price.objects.aggregate(all=Sum("lmp"))["all"] == Decimal("1246075.66961")


def test_a_small_correction_waits_for_the_large_file_before_it(market, admin_client):
    receive(admin_client, "bids", bids(f"DA,{DAY},1,G,10"))
    assert receive(admin_client, "bids", bids(f"DA,{DAY},1,G,20", padding=0)).status_code == 202
    assert 'http-equiv="refresh"' in admin_client.get("/admin/market/queuedfile/").text

    load_files()
    assert Bid.objects.get().mw == 20


def test_a_large_file_with_one_bad_row_loads_nothing_and_says_so(market, admin_client):
    receive(admin_client, "bids", bids(f"DA,{DAY},1,G,10", f"DA,{DAY},2,G,ten"))
    load_files()

    assert Bid.objects.count() == 0
    assert QueuedFile.objects.get().state == "refused"
    assert Alert.objects.get(sc=None).title == "Nothing was loaded. f.csv, line 3, mw: 'ten' is not a number."


@pytest.mark.parametrize(("deaths", "state", "loaded"), [(1, "loaded", 1), (3, "refused", 0)])
def test_a_file_whose_worker_died_is_taken_over(market, admin_client, deaths, state, loaded):
    receive(admin_client, "bids", bids(f"DA,{DAY},1,G,10"))
    QueuedFile.objects.update(state="reading", tries=deaths, leased_until=timezone.now() + timedelta(minutes=1))
    load_files()
    assert QueuedFile.objects.get().state == "reading"

    QueuedFile.objects.update(leased_until=timezone.now())
    load_files()
    assert QueuedFile.objects.get().state == state
    assert SourceFile.objects.filter(kind="bids").count() == loaded
