"""The real demo: its own web server, Celery worker and beat."""

import json
import re
import signal
import socket
import sqlite3
import subprocess
from contextlib import closing, contextmanager
from time import sleep
from types import SimpleNamespace
from urllib.request import Request, urlopen

import pytest
from playwright.sync_api import expect

from tests.support import INTERSC

pytestmark = pytest.mark.slow


@contextmanager
def running_demo(folder):
    command = [*INTERSC, "demo", "--port", "0", "--data", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            printed = ""
            while "Ctrl-C" not in printed:
                printed += (line := process.stdout.readline())
                assert line, printed
            port = int(re.search(r"127\.0\.0\.1:(\d+)", printed)[1])
            passwords = dict(re.findall(r"^  (\w+) +([0-9a-f]{14}) ", printed, re.MULTILINE))
            yield SimpleNamespace(
                url=f"http://127.0.0.1:{port}", passwords=passwords, token=re.search(r"Token (\w+)", printed)[1]
            )
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(60)
    assert process.returncode == 0
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))


def api(demo, path):
    with urlopen(Request(f"{demo.url}/api/v1/{path}", headers={"Authorization": f"Token {demo.token}"})) as reply:
        return json.load(reply)


def test_the_seeded_market_survives_a_restart_and_the_worker_settles_what_falls_due(tmp_path):
    with running_demo(tmp_path) as first:
        seen = {hour["status"] for trade in api(first, "trades/?page_size=1000")["results"] for hour in trade["hours"]}
        assert seen >= {"U", "MT", "CV", "CM", "CI", "V", "M", "I", "RJ"}
        yesterday, *earlier = api(first, "statements/")["results"]
        assert yesterday["held_count"] == 0
        latest_invoice, _ = api(first, "invoices/")["results"]
        assert api(first, f"invoices/{latest_invoice['id']}/")["adjustments"] != []
        assert [each["state"] for each in api(first, "disputes/")["results"]] == ["open"]
    with running_demo(tmp_path) as again:
        assert (again.passwords, again.token) == (first.passwords, first.token)
        with closing(sqlite3.connect(tmp_path / "intersc.sqlite3", timeout=30)) as database, database:
            database.execute("INSERT INTO market_sandboxclock VALUES (1, 25 * 3600 * 1000000)")
        for _ in range(300):
            if len(statements := api(again, "statements/")["results"]) > 1 + len(earlier):
                break
            sleep(0.2)
        assert yesterday in statements
        assert statements[0]["trade_date"] > yesterday["trade_date"]


def test_a_newcomer_takes_a_trade_from_submission_to_both_statements(tmp_path, browser):
    expect.set_options(timeout=60_000)
    with running_demo(tmp_path) as demo:
        alder, birch = browser.new_page(), browser.new_page()
        for page in (alder, birch):
            page.goto(demo.url)
            page.get_by_label("Username").fill("alder")
            page.get_by_label("Password").fill(demo.passwords["alder"])
            page.get_by_role("button", name="Sign in").click()
        birch.get_by_role("button", name="birch").click()

        alder.get_by_role("link", name="sell 100 MW").click()
        alder.get_by_role("button", name="Submit").click()
        alder.get_by_role("link", name="MY-FIRST").click()
        watched = alder.locator("#hours")
        expect(watched).to_contain_text("BIRCH has no side")

        birch.get_by_role("link", name="Awaiting your side").click()
        birch.get_by_role("row", name="MY-FIRST").get_by_role("button", name="Accept 100 MW").click()
        expect(watched).to_contain_text("Conditionally valid")

        alder.get_by_role("button", name="Jump to DA close").click()
        expect(watched).to_contain_text("All 100 MW supported at the close")
        alder.get_by_role("button", name="Jump to the next event").click()
        expect(watched).to_contain_text("40 MW converted to the hub")
        trade_date = alder.locator("h1 .quiet").inner_text()
        alder.get_by_role("button", name="Jump to Statement").click()

        amounts = []
        for page in (alder, birch):
            page.locator("#menu-settlement summary").click()
            page.get_by_role("link", name="Statements", exact=True).click()
            # Until the worker has caught up, a notice above the table links to the same date.
            page.get_by_role("table").get_by_role("link", name=trade_date).click(timeout=120_000)
            page.get_by_role("link", name="CPT").click()
            cells = page.locator("tr", has_text="MY-FIRST").first.locator("td")
            expect(cells.nth(8)).to_have_text("40.000")
            amounts.append(float(cells.nth(10).inner_text().replace("\u2212", "-").replace(",", "")))
        assert amounts[0] == -amounts[1] != 0
    assert any("Statement for" in mail.read_text() for mail in (tmp_path / "mail").iterdir())
