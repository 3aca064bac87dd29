"""What was left out of a file, or assumed, is said by every way in."""

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from market.import_export.input_file import InputFile
from market.import_export.workbooks import write_xlsx
from market.models import QueuedFile
from market.services.loading import queue
from market.sheets.clock import COMPLETE_FEEDS
from market.sheets.kinds import Sender, receive
from tests.support import DAY, HEADERS, MORNING, html_of, load
from trades.import_export.reader import read_trades

TRADES = "product,market,trade_date,from_sc,to_sc,location,name,hour,mw"
TRADE = f"APN,DA,{DAY},A,B,NP15,N,7,5"
BID = f"DA,{DAY},7,G,5"
NOTES = ["Sheets that were not read: 'More'.", "Columns that were not read: '<b>Memo</b>'."]
SAID = " ".join(NOTES)


def workbook(header, row):
    table = [*header.split(","), "<b>Memo</b>"], [[*row.split(","), "x"]]
    return write_xlsx({"Table": table, "More": (["something else"], [])})


def sent(header, row):
    return SimpleUploadedFile("t.xlsx", workbook(header, row))


def printed(tmp_path, *command, content):
    (path := tmp_path / "t").write_bytes(content)
    call_command(*command, str(path), stdout=(out := io.StringIO()), stderr=out)
    return out.getvalue()


def test_an_uploads_json_has_the_notes(signed_in):
    reply = signed_in("A").post("/api/v1/uploads/file/", {"file": sent(TRADES, TRADE)}).json()

    assert reply["notes"] == NOTES
    assert reply["unread_columns"] == ["<b>Memo</b>"]


def test_the_preview_shows_the_notes_as_text(signed_in):
    client = signed_in("A")
    upload = client.post("/api/v1/uploads/file/", {"file": sent(TRADES, TRADE)}).json()
    page = html_of(client.get(f"/uploads/{upload['id']}/"))

    assert "Sheets that were not read: &#x27;More&#x27;." in page
    assert "&lt;b&gt;Memo" in page


def test_an_upload_says_that_its_times_are_not_used(signed_in):
    file = sent(f"submitted_at,{TRADES}", f"2026-07-01T09:00Z,{TRADE}")
    notes = signed_in("A").post("/api/v1/uploads/file/", {"file": file}).json()["notes"]

    assert notes[-1].startswith("The times under submitted_at are not used.")


def test_read_prints_the_notes(tmp_path):
    lines = printed(tmp_path, "read", "trades", content=workbook(TRADES, TRADE)).splitlines()

    assert lines[-2:] == [f"t: {note}" for note in NOTES]


def test_read_says_that_an_ordinary_day_has_no_second_he2(tmp_path):
    content = f"{TRADES.replace('hour,mw', 'HE2,HE2.1')}\n{TRADE}".encode()

    assert f"line 2: {DAY} has no hour 25" in printed(tmp_path, "read", "trades", content=content)


@pytest.mark.parametrize(
    ("kind", "header", "row"),
    [
        ("bids", HEADERS["bids"], BID),
        ("locations", HEADERS["locations"], "NEW,HUB"),
        ("complete_feeds", "market,trade_date,hour,feed", f"DA,{DAY},7,bids"),
    ],
)
def test_load_prints_the_notes(market, tmp_path, kind, header, row):
    assert SAID in printed(tmp_path, "load", kind, content=workbook(header, row))


def test_a_queued_file_keeps_its_notes(market, admin_client, monkeypatch):
    monkeypatch.setattr(queue, "LOADED_AT_ONCE_BYTES", 0)
    admin_client.post("/api/v1/feeds/", {"kind": "bids", "file": sent(HEADERS["bids"], BID)})
    queue.load_queued_files()

    assert SAID in QueuedFile.objects.get().messages[0]


def test_a_declared_sheets_receipt_has_the_notes(market):
    file = InputFile("t.xlsx", workbook("market,trade_date,hour,feed", f"DA,{DAY},7,bids"))

    assert receive(COMPLETE_FEEDS, COMPLETE_FEEDS.read(file), Sender(None, None, MORNING)).summary.endswith(SAID)


@pytest.mark.parametrize(
    ("dates", "notes"),
    [
        (["3/7/2026"], ["Dates were read with the month first, so that 3/7 is March 7."]),
        (["3/7/2026", "3/17/2026"], []),
    ],
)
def test_the_month_is_said_to_come_first_unless_the_file_shows_it(dates, notes):
    lines = [TRADES, *(TRADE.replace(DAY, day) for day in dates)]
    file = InputFile("t.csv", "\n".join(lines).encode())

    read_trades(file, needs_sender=False)

    assert file.notes == notes


def test_an_na_that_was_emptied_is_said():
    file = InputFile("t.csv", f"{TRADES}\n{TRADE.replace(',N,', ',NA,')}".encode())
    read_trades(file, needs_sender=False)

    assert file.notes == ["NA under 'name' was read as an empty cell."]


def test_a_hub_map_says_which_rows_it_left_out(market):
    rows = ["TH_OLD,N,2019-01-01,2020-01-01", "TH_NOW,N,2020-01-02,2099-01-01", "DLAP_X,M,2019-01-01,2099-01-01"]
    summary = load("atl_pnode_map", "APNODE_ID,PNODE_ID,EFF_START_DT,EFF_END_DT", *rows).summary

    assert "no trading hub (TH_…) were left out. Rows for an ID's other dates were left out: 1." in summary
