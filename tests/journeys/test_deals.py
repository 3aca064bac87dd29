from collections import Counter

from playwright.sync_api import expect

from market.services.stages import run_stages_on_time
from tests.support import MORNING, at
from trades.models import TradeHour


def test_a_month_on_peak_is_entered_once_accepted_once_and_matches_by_itself(visit, set_clock):
    seller = visit("/trades/new/?to_sc=B&location=NP15&name=MONTH", "A")
    seller.get_by_label("Through").fill("2026-08-14")
    expect(seller.locator("#is-deal")).to_be_visible()
    seller.get_by_label("MW", exact=True).fill("25")
    seller.get_by_role("button", name="Peak", exact=True).click()
    expect(seller.locator("#sent-now")).to_contain_text("96 hours")
    seller.get_by_role("button", name="Submit", exact=True).click()
    seller.wait_for_url("**/deals/*/")

    buyer = visit("/", "B")
    buyer.get_by_role("button", name="Accept the deal").click()
    buyer.wait_for_url("**/deals/*/")
    expect(seller.locator("#answer")).to_contain_text("Agreed")

    set_clock(at("07-24 09:00"))
    run_stages_on_time(after=MORNING, through=at("07-24 09:00"))

    # Windows are open through the 31st: 15 peak days of 16 hours. The nine through the 24th have closed.
    assert Counter(TradeHour.objects.values_list("status", flat=True)) == {"V": 9 * 16, "MT": 6 * 16}
    seller.reload()
    expect(seller.locator("#mwh-matched")).to_have_text("6,000")


def test_one_button_gives_the_dates_of_the_next_quarter(visit):
    page = visit("/trades/new/", "A")

    page.get_by_role("button", name="Next quarter").click()

    expect(page.locator("#is-deal")).to_be_visible()
    expect(page.get_by_label("Trade date")).to_have_value("2026-10-01")
    expect(page.get_by_label("Through")).to_have_value("2026-12-31")
