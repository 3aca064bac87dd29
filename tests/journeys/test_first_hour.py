"""From an empty folder to a matched trade, by what the commands and the screens say, on the real clock."""

import re
import shlex
import signal
import subprocess
from contextlib import contextmanager
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from tests.portal.installing.support import bare_environment, run_in
from tests.support import INTERSC

pytestmark = pytest.mark.slow

PASSWORD = "a made-up phrase 42"


@contextmanager
def serving(folder, command):
    """Runs the command that `init` printed, on a free port, and gives what it says once it is up."""
    _intersc, *arguments = shlex.split(command)
    started = [*INTERSC, *arguments, "--port", "0"]
    with subprocess.Popen(started, cwd=folder, env=bare_environment(), stdout=subprocess.PIPE, text=True) as process:
        try:
            printed = ""
            while "Ctrl-C" not in printed:
                printed += (line := process.stdout.readline())
                assert line, printed
            yield printed
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(60)
    assert process.returncode == 0


def follow_invitation(browser, link):
    """Chooses a password and signs in, in a browser of the user's own."""
    page = browser.new_page()
    page.set_default_timeout(60_000)
    page.goto(link)
    username = re.search(r"Your username is (\w+)", page.locator("main").inner_text())[1]
    page.get_by_label("New password", exact=True).fill(PASSWORD)
    page.get_by_label("New password confirmation").fill(PASSWORD)
    page.get_by_role("button", name="Save it, then sign in").click()
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    return page


def step(admin, title):
    return admin.locator("#checklist li").filter(has=admin.get_by_text(f"{title}.", exact=True))


def take_on(admin, sc_id, username):
    """Takes an SC on from the checklist, goes back to it, and gives the invitation link."""
    step(admin, "Scheduling Coordinators").get_by_role("link", name="Take on an SC").click()
    admin.get_by_label("SC ID").fill(sc_id)
    admin.get_by_label("Name", exact=True).fill(f"{sc_id.title()} Energy (made up)")
    admin.get_by_label("Username").fill(username)
    admin.get_by_role("button", name="Take on this SC").click()
    link = admin.get_by_label(f"Invitation link for {username}").input_value()
    admin.get_by_role("link", name="Back to the home page").click()
    return link


def test_an_operator_goes_from_an_empty_folder_to_a_matched_trade_between_two_new_scs(tmp_path, browser):
    expect.set_options(timeout=60_000)
    readied = run_in(tmp_path, "init", "--admin", "olga", "--email", "olga@example.com", "--no-input")
    start = re.search(r"Start the portal:\n +(.+)", readied.stdout)[1]

    with serving(tmp_path, start) as printed:
        admin = follow_invitation(browser, re.search(r"Choose the password.*\n +(\S+)", printed)[1])
        expect(step(admin, "Locations")).to_contain_text("done")
        expect(step(admin, "Scheduling Coordinators")).to_contain_text("A trade needs two")

        links = [take_on(admin, "OAK", "oscar"), take_on(admin, "PINE", "petra")]
        expect(step(admin, "Users")).to_contain_text("Nobody can sign in yet for OAK, PINE")
        seller, buyer = (follow_invitation(browser, link) for link in links)

        seller.get_by_role("link", name="New trade").first.click()
        # The form offers the first open date. That may close in a moment, and the next cannot.
        offered = date.fromisoformat(seller.get_by_label("Trade date").input_value())
        day = offered + timedelta(days=1)
        seller.get_by_label("Trade date").fill(day.isoformat())
        expect(seller.get_by_label(f"{day} HE1", exact=True)).to_be_visible()
        seller.get_by_label("To-SC").fill(
            seller.locator("#coordinators option", has_text="Pine").get_attribute("value")
        )
        seller.get_by_label("Location", exact=True).fill(
            seller.locator("#locations option").first.get_attribute("value")
        )
        seller.get_by_label("Name", exact=True).fill("FIRST")
        seller.get_by_label(f"{day} HE12", exact=True).fill("25")
        seller.get_by_role("button", name="Submit", exact=True).click()
        seller.get_by_role("link", name="FIRST").click()
        expect(seller.locator("#hours")).to_contain_text("PINE has no side")

        buyer.get_by_role("button", name="Accept 25 MW").click()
        expect(seller.locator("#hours")).to_contain_text("Matched")

        expect(seller.get_by_role("button", name="Jump to")).to_have_count(0)
        admin.reload()
        expect(admin.locator("#checklist summary")).to_contain_text("SCs can trade")
        expect(admin.locator("#attention")).to_contain_text("Nothing has failed, is late or is waiting")
        for page in (admin, seller, buyer):
            page.close()  # or the server would wait for their connections before it stops
