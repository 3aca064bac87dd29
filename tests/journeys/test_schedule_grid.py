"""A trader enters IBAA schedules in the hourly grid, and reads them in the tables."""

from playwright.sync_api import expect

from ibaa.models import SchedulePart
from tests.ibaa.support import load_ibaa, part, send_parts
from tests.journeys.test_entry import PASTE
from tests.support import at

LONG_DAY = "2026-11-01"


def cell(page, label, line=1):
    return page.locator(f"#grid-{line}-he{label}")


def test_a_pasted_long_day_is_checked_mended_at_its_cell_and_sent(visit, set_clock):
    load_ibaa()
    set_clock(at("10-30 09:00"))
    page = visit("/ibaa/schedules/", "A", width=390)
    entry = page.locator("#entry")

    entry.get_by_label("Resource ID").fill("IMP")
    entry.get_by_label("Component").select_option("Import")
    entry.get_by_label("Trade date").fill(LONG_DAY)
    expect(page.locator(".cell")).to_have_count(25)
    cell(page, 1).evaluate(PASTE, "\n".join(["1", "2", "250", *["4"] * 22]))
    page.locator("#check").click()
    expect(cell(page, 25)).to_be_focused()
    expect(page.locator(".cell-error")).to_contain_text("pass BG's import limit of 200 MW")

    cell(page, 25).fill("25")
    page.keyboard.press("Enter")
    expect(page.locator("#result")).to_contain_text("25 hourly figures would be accepted")
    assert not SchedulePart.objects.exists()

    page.locator("#send").click()
    expect(page.locator("#answer")).to_contain_text("A has 116 MWh of day-ahead imports")
    assert SchedulePart.objects.get(hour=25).mw == 25


def test_sorting_and_filtering_keep_what_is_typed_in_the_grid(visit):
    load_ibaa()
    send_parts(part("IMP", "IMPORT", 100, hour="1-24"), part("IMP2", "IMPORT", 9, hour="7-22"))
    page = visit("/ibaa/schedules/", "A")
    table = page.locator("#schedules")

    page.get_by_label("MW to fill with").fill("7")
    page.get_by_role("button", name="Peak", exact=True).click()
    expect(cell(page, 7)).to_have_value("7")
    page.get_by_role("button", name="Add a line").click()
    cell(page, 1, line=2).fill("3")

    table.get_by_role("link", name="MW", exact=True).click()
    expect(table.locator("td.num")).to_have_text(["9", "100"])
    table.get_by_label("Only these hours").fill("23")
    page.keyboard.press("Enter")
    expect(table.locator("td.hours")).to_have_text(["23"])
    expect(cell(page, 1, line=2)).to_have_value("3")

    with page.expect_download() as download:
        table.get_by_role("link", name="CSV").click()
    assert download.value.suggested_filename == "schedules 2026-07-15.csv"
