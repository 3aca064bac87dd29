"""Finding one's way: the menu by keyboard, the search box, and one act for a group."""

import pytest
from playwright.sync_api import expect

from tests.support import send, statuses


@pytest.mark.parametrize("width", [1440, 390])
def test_the_menu_and_the_search_box_need_no_mouse(visit, width):
    send("A", name="JULY-1", reference="K-17")
    page = visit("/", "A", width=width)
    trading, deals = page.locator("#menu-trading summary"), page.get_by_role("link", name="Deals", exact=True)

    trading.focus()
    for key in ("Enter", "ArrowDown", "ArrowDown"):
        page.keyboard.press(key)
    expect(deals).to_be_focused()

    page.keyboard.press("Escape")
    expect(deals).to_be_hidden()
    expect(trading).to_be_focused()

    page.keyboard.type("/k-17\n")
    expect(page.locator("#found-trade")).to_contain_text("JULY-1")


def test_one_click_accepts_every_trade_that_awaits_me(visit):
    offers = [send("A", name="ONE"), send("A", name="TWO", hour="2", mw="5")]
    page = visit("/", "B")

    page.get_by_role("button", name="Accept all 2").click()

    expect(page.locator("#attention")).to_contain_text("No trade needs you")
    assert statuses(*offers) == ["MT", "MT"]
