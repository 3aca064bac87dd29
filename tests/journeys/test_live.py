"""How an open page keeps current: the rows that it replaces, and the turns that it takes."""

from playwright.sync_api import expect

from portal import turns
from tests.support import send

MARK_ROWS = "rows => rows.forEach((row) => (row.wasHere = true))"
WERE_HERE = "rows => rows.map((row) => Boolean(row.wasHere))"


def test_a_reload_replaces_only_the_rows_that_have_changed(visit):
    for name in ("OLDEST", "MOVING", "STEADY"):
        send("A", name=name, mw="10")
    rows = visit("/trades/", "B").locator("#blotter tbody tr")
    rows.evaluate_all(MARK_ROWS)

    send("A", name="MOVING", mw="11")
    send("A", name="NEWEST", mw="10")

    expect(rows).to_contain_text(["NEWEST", "STEADY", "Accept 11 MW", "OLDEST"])
    assert rows.evaluate_all(WERE_HERE) == [False, True, False, True]


def test_ticking_a_changed_trade_again_takes_its_latest_version_however_often_the_page_reloads(visit):
    send("A", name="MOVING", mw="10")
    page = visit("/trades/", "B")
    row = page.locator("tbody tr", has_text="MOVING")
    row.get_by_role("checkbox").check()
    send("A", name="MOVING", mw="11")
    expect(row).to_contain_text("Accept 11 MW")
    send("A", name="ANOTHER")
    expect(page.locator("#blotter")).to_contain_text("ANOTHER")

    row.get_by_role("checkbox").uncheck()
    row.get_by_role("checkbox").check()

    assert row.get_by_role("checkbox").input_value() == row.get_by_role("button").get_attribute("value")


def test_a_page_that_must_wait_says_so_and_then_catches_up(visit, monkeypatch):
    page = visit("/trades/", "B")
    page.wait_for_selector("#poller:not([hx-get$='seen='])", state="attached")
    notice = page.get_by_text("this page may be behind")
    expect(notice).to_be_hidden()
    monkeypatch.setattr(turns.reloads, "ask", lambda _now, seconds_waited: 0 if seconds_waited >= 3 else 3)

    send("A", name="LATE")

    expect(notice).to_be_visible()
    expect(page.locator("#blotter")).to_contain_text("LATE")
    expect(notice).to_be_hidden()
