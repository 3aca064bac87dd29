import re
import shutil

import pytest
from django.db import connections
from django.test import Client
from playwright.sync_api import expect, sync_playwright

from tests.support import member, skip_outside_ci


@pytest.fixture(scope="package")
def chromium():
    """One browser for all the journeys, because starting one costs more than most of them."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not path:
        skip_outside_ci("needs Chromium on the PATH")
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")  # Playwright runs an event loop in this thread
        launched = playwright.chromium.launch(executable_path=path)
        yield launched
        launched.close()
        connections.close_all()


@pytest.fixture
def browser(chromium):
    expect.set_options(timeout=10_000)
    yield chromium
    for context in chromium.contexts:
        context.close()


@pytest.fixture
def visit(live_server, shared_market, browser):
    """Opens a page as a user of those SCs. A script's error, a CSP breach or a call to another host fails it."""
    faults = []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def check_response(reply):
        if reply.status >= 500:
            faults.append(reply.url)

    def check_console(line):
        if "Content Security Policy" in line.text:
            faults.append(line.text)

    def page_at(path, *sc_ids, user=None, width=1440):
        client = Client()
        client.force_login(user or member(*sc_ids))
        context = browser.new_context(base_url=live_server.url, viewport={"width": width, "height": 900})
        context.add_cookies([{"name": "sessionid", "value": client.cookies["sessionid"].value, "url": live_server.url}])
        # With a pattern, the server's own requests need no trip through Python.
        context.route(re.compile(f"^(?!{re.escape(live_server.url)})"), refuse)
        page = context.new_page()
        page.set_default_timeout(20_000)
        page.on("pageerror", faults.append)
        page.on("response", check_response)
        page.on("console", check_console)
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(path)
        return page

    yield page_at
    for context in browser.contexts:
        context.close()
    assert faults == []
