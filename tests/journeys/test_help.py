"""A status, a code or a term explains itself, to a pointer, a finger and a keyboard."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from settlement.models import Statement
from tests.journeys.test_every_page import AXE_OPTIONS
from tests.support import converted_trade, send

UNMATCHED = "The side is unmatched"
DAY_AHEAD = "The day-ahead market"


@pytest.fixture
def open_page(visit):
    def ready_page(path, **options):
        page = visit(path, "A", **options)
        page.locator("#help[data-ready]").wait_for(state="attached")
        return page

    return ready_page


def test_pointing_at_an_hour_explains_its_status_and_leads_to_its_row_in_the_manual(open_page):
    send("A", hour="7")
    page = open_page("/trades/")
    box = page.locator("#help")

    page.locator("tbody .strip .s-U").hover()
    expect(box).to_contain_text(UNMATCHED)
    expect(box).to_contain_text("HE7")
    page.keyboard.press("Escape")
    expect(box).to_be_hidden()

    page.locator("tbody").get_by_text("APN", exact=True).hover()
    with page.context.expect_page() as opened:
        box.get_by_role("link", name="APN").click()
    expect(opened.value.locator("tr:target")).to_contain_text("aggregated pricing node")

    page.get_by_role("heading", name="Trades").hover()
    expect(box).to_be_hidden()


def test_a_table_is_one_tab_stop_and_the_keyboard_reaches_each_explanation_in_it(open_page):
    for number in range(8):
        send("A", name=f"SALE{number}")
    page = open_page("/trades/")
    box, stops = page.locator("#help"), page.locator(".blotter .explained[tabindex='0']")

    expect(stops).to_have_count(1)
    stops.focus()
    expect(box).to_contain_text(DAY_AHEAD)
    expect(stops).to_have_accessible_description(re.compile(DAY_AHEAD))
    assert Axe().run(page, context={"include": ["#help", ".blotter"]}, options=AXE_OPTIONS).violations_count == 0

    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    expect(box).to_contain_text(UNMATCHED)
    page.keyboard.press("Enter")
    expect(box.get_by_role("link")).to_be_focused()
    page.keyboard.press("Escape")
    expect(box).to_be_hidden()
    expect(page.locator("tbody .strip").first).to_be_focused()

    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    expect(page.locator("tbody [name=pick]").nth(1)).to_be_focused()
    expect(box).to_be_hidden()


def test_the_focus_and_the_open_box_outlast_a_live_update(open_page):
    send("A")
    page = open_page("/trades/")
    word = page.locator("tbody").get_by_text("DA", exact=True)
    word.focus()

    send("B")

    expect(page.locator("tbody .strip .s-MT")).to_be_visible()
    expect(word).to_be_focused()
    expect(page.locator("#help")).to_contain_text(DAY_AHEAD)
    page.locator("tbody .strip .s-MT").hover()
    expect(page.locator("#help")).to_contain_text("The sides match")


def test_a_tap_on_a_phone_explains_a_code_even_if_a_plugin_gave_it(open_page):
    submission = send("A", mw="-1")
    page = open_page(submission.get_absolute_url(), width=390)
    box, code = page.locator("#help"), page.locator("[data-help=code]")

    code.dispatch_event("click")
    expect(box).to_contain_text("not a number from 0 to 1,000,000")
    expect(box).to_be_in_viewport(ratio=1)

    code.evaluate("code => code.textContent = '<b>OVER_LIMIT'")
    code.dispatch_event("click")
    expect(box).to_contain_text("<b>OVER_LIMIT The hour is rejected because a rule of one of this market's plugins")

    page.locator("footer").dispatch_event("click")
    expect(box).to_be_hidden()


def test_a_term_in_a_link_is_explained_and_the_link_still_leads_on(open_page):
    converted_trade()
    page = open_page(Statement.objects.get(sc="A").get_absolute_url())
    link = page.get_by_role("link", name="CPT", exact=True)

    link.hover()
    expect(page.locator("#help")).to_contain_text("A converted physical trade")
    link.click()
    expect(page).to_have_url(re.compile("CPT"))


def test_no_stop_comes_between_the_fields_of_a_trade(open_page):
    page = open_page("/trades/new/")
    page.locator("#id_market").focus()

    page.keyboard.press("Tab")

    expect(page.locator("#id_trade_date")).to_be_focused()


def test_the_api_reference_has_every_task_on_the_page_and_axe_finds_nothing(visit):
    page = visit("/api/docs/", "A")

    page.get_by_role("navigation", name="Tasks").get_by_role("link", name="Run the market").click()
    expect(page.get_by_text("/api/v1/feeds/").first).to_be_in_viewport()
    page.locator(".opblock-summary-post", has_text="/api/v1/submissions/").first.click()
    expect(page.locator(".opblock.is-open")).to_contain_text('"reason": "NO_TO_SIDE"')

    # The later tasks repeat the first, and would only slow axe down.
    found = Axe().run(page, context={"exclude": [["[id^=task-]:nth-of-type(n+3)"]]}, options=AXE_OPTIONS)
    assert found.violations_count == 0, found.generate_report()


def test_a_name_that_holds_a_term_is_left_alone(open_page):
    submission = send("A", reference="PHY-7 MY_CPT DAPTX")
    page = open_page(submission.get_absolute_url())

    expect(page.get_by_role("cell", name="PHY-7 MY_CPT DAPTX").locator(".explained")).to_have_count(0)
