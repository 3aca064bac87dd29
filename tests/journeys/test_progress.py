"""The progress bars of a large upload and of a long study, in a browser, with no worker."""

import re
from threading import Semaphore

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from playwright.sync_api import expect

from ibaa.services.study_queue import run_queued_studies
from market.models import User
from tests.ibaa.support import queued_study
from tests.support import DAY, MORNING, member
from trades.services.receiving import do_a_share
from trades.services.uploads import stage_file
from trades.services.working_off import take_step
from trades.views import submissions

HEADER = "product,market,trade_date,hour,from_sc,to_sc,location,name,mw\n"


def send_a_large_upload(visit):
    rows = "".join(f"APN,DA,{DAY},1-20,A,B,NP15,N{number},5\n" for number in range(300))
    file = SimpleUploadedFile("large.csv", (HEADER + rows).encode())
    upload = stage_file(user=member("A"), file=file, submitter="", now=MORNING)
    page = visit(upload.get_absolute_url(), "A")
    page.get_by_role("button", name="Send the good rows").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    return page


def loads_started(page, finish):
    """How many times a page starts to load once the work is finished, if it takes seconds to come."""
    started = []
    page.route("**", lambda route: started.append(route) if route.request.is_navigation_request() else route.fallback())
    with page.expect_request(lambda request: request.is_navigation_request(), timeout=60_000):
        finish()
    page.wait_for_timeout(3000)
    for route in started:
        route.abort()
    return len(started)


def test_a_large_upload_shows_its_progress_and_then_its_verdicts(visit, monkeypatch):
    steps = Semaphore(2)  # screening, and the first part
    monkeypatch.setattr(submissions, "do_a_share", lambda sent, now: steps.acquire(blocking=False) and take_step(sent))
    page = send_a_large_upload(visit)

    expect(page.get_by_role("progressbar")).to_have_accessible_name("1,000 of 6,000 hours entered")
    monkeypatch.setattr(submissions, "do_a_share", do_a_share)

    expect(page.locator("#tally")).to_contain_text("6,000 hours accepted", timeout=60_000)


def test_verdicts_that_are_slow_to_come_are_asked_for_once(visit, monkeypatch):
    monkeypatch.setattr(submissions, "do_a_share", lambda sent, now: None)
    page = send_a_large_upload(visit)

    assert loads_started(page, lambda: monkeypatch.setattr(submissions, "do_a_share", do_a_share)) == 1


@pytest.fixture
def study_page(visit):
    operator = User.objects.create_superuser("studier")
    return visit(queued_study(operator).get_absolute_url(), user=operator)


def test_a_studys_results_that_are_slow_to_come_are_asked_for_once(study_page):
    assert loads_started(study_page, run_queued_studies) == 1


def test_a_studys_results_open_although_a_poll_was_lost(study_page):
    with study_page.expect_event("requestfailed"):
        study_page.route(re.compile("queued-studies"), lambda route: route.abort(), times=1)
    run_queued_studies()

    expect(study_page.locator("main")).to_contain_text("at $3,000.00 an hour", timeout=30_000)
