import shutil

import pytest
from django.db import connections
from django.test import Client
from playwright.sync_api import expect, sync_playwright

from tests.support import member, skip_outside_ci


@pytest.fixture
def browser(monkeypatch):
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not chromium:
        skip_outside_ci("needs Chromium on the PATH")
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")  # Playwright runs an event loop in this thread
    expect.set_options(timeout=10_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)
        connections.close_all()


@pytest.fixture
def visit(live_server, shared_market, browser):
    """Opens a page as a user of those SCs. A script's error, a CSP breach or a call to another host fails it."""
    faults, contexts = [], []

    def page_at(path, *sc_ids, user=None, width=1440):
        client = Client()
        client.force_login(user or member(*sc_ids))
        context = browser.new_context(base_url=live_server.url, viewport={"width": width, "height": 900})
        context.add_cookies([{"name": "sessionid", "value": client.cookies["sessionid"].value, "url": live_server.url}])
        context.route(
            lambda url: not url.startswith(live_server.url),
            lambda route: (faults.append(route.request.url), route.abort()),
        )
        contexts.append(context)
        page = context.new_page()
        page.set_default_timeout(20_000)
        page.on("pageerror", faults.append)
        page.on("response", lambda reply: reply.status >= 500 and faults.append(reply.url))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(path)
        return page

    yield page_at
    for context in contexts:
        context.close()
    assert faults == []
