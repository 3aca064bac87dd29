from decimal import Decimal

from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from market.models import User
from tests.support import DAY, agree, at, load_bids, physical, sides
from trades.models import Submission, TradeHour

PASTE = """(cell, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text", text);
  cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""
TERMS = "/trades/new/?to_sc=B&location=NP15&name=N"


def cell(page, label, day=DAY):
    return page.get_by_label(f"{day} HE{label}", exact=True)


def submit(page):
    page.get_by_role("button", name="Submit", exact=True).click()
    page.wait_for_url("**/submissions/*/")


def test_shapes_fill_a_range_of_dates_and_sunday_is_all_off_peak(visit):
    page = visit(f"{TERMS}&trade_date=2026-07-18", "A")

    page.get_by_label("Through").fill("2026-07-19")
    expect(page.locator(".day")).to_have_count(2)

    for mw, shape, label in (("50", "Peak", 7), ("20", "Off-peak", 1)):
        page.get_by_label("MW", exact=True).fill(mw)
        page.get_by_role("button", name=shape, exact=True).click()
        expect(cell(page, label, "2026-07-18")).to_have_value(mw)
    submit(page)
    assert sides("N", "2026-07-18") == {hour: 50 if 7 <= hour <= 22 else 20 for hour in range(1, 25)}
    assert sides("N", "2026-07-19") == dict.fromkeys(range(1, 25), 20)


def test_a_pasted_column_fills_the_25_hour_day_in_time_order(visit, set_clock):
    set_clock(at("10-30 09:00"))
    page = visit(f"{TERMS}&trade_date=2026-11-01", "A")

    cell(page, 1, "2026-11-01").evaluate(PASTE, "".join(f"{100 + n}\r\n" for n in range(25)))
    expect(page.locator("#paste-note")).to_contain_text("HE1, HE2, HE25, HE3")

    submit(page)
    assert sides("N", "2026-11-01") == {1: 100, 2: 101, 25: 102} | {hour: 100 + hour for hour in range(3, 25)}


def test_an_ordinary_days_row_keeps_its_hours_on_the_23_hour_day(visit, set_clock):
    set_clock(at("03-06 09:00"))
    page = visit(f"{TERMS}&trade_date=2026-03-08", "A")

    expect(page.locator(".cell")).to_have_count(23)

    cell(page, 1, "2026-03-08").evaluate(PASTE, "\t".join(f"{hour},5" for hour in range(1, 25)))
    expect(page.locator("#paste-note")).to_contain_text("no HE3")

    submit(page)
    assert sides("N", "2026-03-08") == {hour: hour + Decimal("0.5") for hour in range(1, 25) if hour != 3}


def test_a_paste_with_hour_labels_goes_by_them_and_the_keyboard_does_the_rest(visit):
    page = visit(TERMS, "A")

    cell(page, 1).evaluate(PASTE, "HE07\t10\nHE09\t30\n")
    cell(page, 9).press("End")
    page.keyboard.press("Shift+ArrowRight")
    page.keyboard.press("ArrowRight")
    page.keyboard.type("4")
    page.keyboard.press("Enter")
    expect(page.locator("#result")).to_contain_text("4 hours would be accepted")
    assert not Submission.objects.exists()

    page.keyboard.press("Control+Enter")
    page.wait_for_url("**/submissions/*/")
    assert sides("N") == {7: 10, 9: 30, 10: 30, 11: 4}


ORDINARY, SHORT = list(range(1, 25)), [1, 2, *range(4, 25)]


def test_pastes_as_people_copy_them(visit):
    page = visit(TERMS, "A")

    def placed(rows, day=ORDINARY, start=1):
        text = "".join("\t".join(map(str, cells)) + "\r\n" for cells in rows)
        script = "async (given) => (await import('/static/intersc/paste.js')).placePaste(...given)"
        return {hour: int(value) for _, hour, value in page.evaluate(script, [text, [day], start])["values"] if value}

    whole = {hour: 100 + hour for hour in ORDINARY}
    assert placed([("HE", "MW"), *whole.items()]) == whole
    assert placed([["MW"], *([mw] for mw in whole.values())]) == whole
    assert placed([["HE", *whole], ["MW", *whole.values()]]) == whole
    assert placed([["Sale", *whole.values()]]) == whole
    assert placed((hour, whole[hour]) for hour in range(7, 23)) == {hour: whole[hour] for hour in range(7, 23)}
    assert placed([[whole[hour] if hour in SHORT else "" for hour in range(1, 26)]], SHORT) == {
        h: whole[h] for h in SHORT
    }
    assert placed([[1], [2], [3]], start=7) == {7: 1, 8: 2, 9: 3}
    assert placed([whole.values()], start=2) == {}


def test_editing_a_date_loses_no_days_values(visit):
    page = visit(f"{TERMS}&end_date=2026-07-16", "A")

    cell(page, 1).fill("1")
    cell(page, 1, "2026-07-16").fill("2")
    page.get_by_label("Through").fill("")
    expect(page.locator(".day")).to_have_count(1)

    page.get_by_label("Through").fill("2026-07-17")
    expect(page.locator(".day").last).to_contain_text("copied from another day")

    submit(page)
    assert sides("N", "2026-07-15") == {1: 1}
    assert sides("N", "2026-07-16") == {1: 2}
    assert sides("N", "2026-07-17") == {1: 1}


def test_a_session_that_ends_does_not_cost_the_typed_trade(visit):
    page = visit(f"{TERMS}&hour=1&mw=5", "A")
    Session.objects.all().delete()

    page.get_by_role("button", name="Submit", exact=True).click()
    expect(page.locator("#messages")).to_contain_text("You are signed out")

    user = User.objects.get()
    user.set_password("a long phrase")
    user.save()
    other_tab = page.context.new_page()
    other_tab.goto("/")
    other_tab.get_by_label("Username").fill(user.username)
    other_tab.get_by_label("Password").fill("a long phrase")
    other_tab.get_by_role("button", name="Sign in").click()
    expect(other_tab.locator("#at-risk")).to_be_visible()

    submit(page)
    assert sides("N") == {1: 5}


def test_an_error_appears_at_its_cell_and_all_that_was_typed_stays(visit):
    page = visit("/trades/new/?product=PHY&to_sc=B&location=G&name=N&hour=1-3&mw=50", "A")

    cell(page, 2).fill("5o")
    cell(page, 3).fill("201")
    page.get_by_role("button", name="Submit", exact=True).click()
    expect(page.locator("#result")).to_contain_text("1 hour was accepted and 2 rejected")
    expect(cell(page, 2)).to_be_focused()
    expect(cell(page, 2)).to_have_value("5o")
    expect(page.get_by_text("HE2: '5o' is not a number.")).to_be_visible()
    expect(cell(page, 3)).to_have_accessible_description(
        "HE3: 201 MW is above the resource's PMax of 200 MW. Lower it."
    )

    cell(page, 1).fill("x")
    cell(page, 2).fill("50")
    cell(page, 3).fill("200")
    submit(page)
    assert sides("N") == {2: 50, 3: 200}


def test_a_resale_is_picked_from_what_is_held_and_checked_before_it_is_sent(visit):
    load_bids(mw=80)
    physical("A", "B", mw=100, name="BOUGHT")
    stored = TradeHour.objects.count()
    page = visit("/trades/new/?to_sc=C&name=SOLD&hour=1&mw=90", "B")

    expect(page.locator("#coordinators option")).to_have_count(5)
    expect(page.locator("#locations option")).to_have_count(2)

    page.get_by_label("Product").select_option("PHY")
    expect(page.locator("#locations option").first).to_have_attribute("value", "G")

    page.get_by_label("Location").fill("g")
    page.get_by_label("Location").blur()
    page.get_by_role("button", name="BOUGHT, from A").click()
    page.get_by_role("button", name="Check").click()
    expect(page.locator("#result")).to_contain_text("80 of 90 MW would be supported: an upstream trade was cut")
    assert TradeHour.objects.count() == stored


def test_a_template_and_an_earlier_day_each_start_a_new_trade(visit):
    agree(name="OLD", hour="5-6", mw="12", trade_date="2026-07-14", now=at("07-13 09:00"))
    page = visit("/trades/new/", "A")

    page.locator("#earlier").get_by_role("link", name="OLD").click()
    expect(cell(page, 5)).to_have_value("12")

    cell(page, 7).fill("3")
    page.get_by_label("Template title").fill("Early <b>shape")
    page.get_by_label("Template title").press("Enter")
    page.get_by_role("link", name="Early <b>shape").click()
    page.wait_for_url("**template=*")
    page.get_by_label("Trade date").fill("2026-07-17")
    expect(cell(page, 7, "2026-07-17")).to_have_value("3")

    submit(page)
    assert sides("OLD", "2026-07-17") == {5: 12, 6: 12, 7: 3}


def test_a_double_click_submits_once(visit):
    page = visit(f"{TERMS}&hour=1&mw=5", "A")

    page.get_by_role("button", name="Submit", exact=True).dblclick()
    page.wait_for_url("**/submissions/*/")
    assert Submission.objects.count() == 1


def test_a_stored_submission_is_not_called_lost_while_its_receipt_loads(visit):
    page = visit(f"{TERMS}&hour=1&mw=5", "A")
    page.route("**/submissions/*/", lambda route: route.fulfill(status=204))  # so the browser stays on the form

    with page.expect_response("**/submissions/*/"):
        page.get_by_role("button", name="Submit", exact=True).click()

    assert page.evaluate("document.getElementById('messages').innerText").strip() == ""


def test_a_request_that_fails_says_so_and_keeps_the_form(visit):
    page = visit(f"{TERMS}&hour=1&mw=5", "A")

    page.route("**/trades/new/", lambda route: route.abort())
    page.get_by_role("button", name="Submit", exact=True).click()
    expect(page.locator("#messages")).to_contain_text("did not answer")
    expect(cell(page, 1)).to_have_value("5")
