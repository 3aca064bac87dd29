"""Lines over a range of dates, on the page, in downloads and in the API. `settle_three_days` gives the figures."""

import csv
import io
from html import unescape
from re import search

import pytest
from openpyxl import load_workbook

from market.services.stages import run_due_work
from settlement.models import Statement
from settlement.views import ranges
from tests.settlement.support import LATER, correct_the_price, hub_price, settle_three_days
from tests.support import DAY, agree, converted_trade, get, load_lmps, load_rows, physical, text_of
from tests.trades.deal_support import agree_deal

MONTH = {"month": "2026-07"}
AMOUNTS = ["300.00", "400.00", "-160.00", None]


@pytest.fixture
def analyst(signed_in, set_clock):
    settle_three_days()
    set_clock(LATER)
    return signed_in("A")


def amounts(answer):
    return [line["amount"] for line in answer["results"]]


def rows_of(reply):
    return list(csv.DictReader(io.StringIO(reply.getvalue().decode("utf-8-sig"))))


def test_a_month_a_range_and_a_date_give_their_lines(analyst):
    assert amounts(get(analyst, "lines", **MONTH)) == AMOUNTS
    assert amounts(get(analyst, "lines", date_from="2026-07-16", date_to="2026-07-17")) == AMOUNTS[1:]
    assert amounts(get(analyst, "lines", trade_date=DAY)) == ["300.00"]


@pytest.mark.parametrize(
    ("filters", "expected", "net"),
    [
        ({"counterparty": " c"}, ["-160.00"], ["-160.00"]),
        ({"counterparty": "A"}, [], []),
        ({"counterparty": "B", "charge": "energy", "location": "np15"}, ["300.00", "400.00", None], ["700.00"]),
        ({"charge": "CPT"}, [], []),
        ({"location": "LAP"}, [], []),
    ],
)
def test_filters_narrow_the_lines_and_their_totals(analyst, filters, expected, net):
    assert amounts(get(analyst, "lines", **MONTH, **filters)) == expected
    assert [each["net"] for each in get(analyst, "totals", by="month", **MONTH, **filters)] == net


def test_a_location_is_asked_for_by_its_alias(analyst):
    load_rows("location_aliases", alias="North", location="NP15")

    assert amounts(get(analyst, "lines", **MONTH, location="north")) == AMOUNTS


def test_the_page_names_a_filter_that_looks_misspelt(analyst):
    text = text_of(analyst.get("/lines/", MONTH | {"counterparty": "Bee", "location": "NP51"}))

    assert "No SC has the ID BEE." in text
    assert "No hub, LAP or resource is called NP51." in text


def test_the_api_names_a_filter_that_looks_misspelt(analyst):
    gaps = get(analyst, "lines", **MONTH, counterparty="Bee", charge="enrgy")["gaps"]

    assert gaps["unknown_filters"] == [
        "No SC has the ID BEE. Check its spelling.",
        "None of these statements has the charge ENRGY. Check its spelling.",
    ]


def test_a_download_names_a_filter_that_looks_misspelt(analyst):
    download = analyst.get("/lines/", MONTH | {"counterparty": "Bee", "file_type": "csv"})

    assert download["X-Gaps"].startswith("No SC has the ID BEE.")


def test_a_charge_of_trades_is_not_called_misspelt_in_a_month_without_it(analyst):
    assert get(analyst, "lines", **MONTH, charge="rdt")["gaps"]["unknown_filters"] == []


def test_a_statements_own_lines_take_a_counterparty(analyst):
    path = f"statements/{Statement.objects.get(sc='A', trade_date='2026-07-16').pk}"

    assert [line["amount"] for line in get(analyst, path, counterparty="c")["lines"]] == ["-160.00"]
    assert [row["amount"] for row in rows_of(analyst.get(f"/api/v1/{path}/export/?counterparty=c"))] == ["-160.00"]


def test_a_deal_is_asked_for_by_number_or_name_and_only_by_its_own_sc(signed_in):
    own, theirs = agree_deal(name="JULY", start_date=DAY, end_date=DAY, hours="1", mw="7")
    agree(name="JULY", hour="2", mw="1")
    load_lmps(hub_price(15, 10), hub_price(15, 10, hour=2))
    run_due_work(LATER)
    analyst = signed_in("A")

    assert amounts(get(analyst, "lines", deal=own.pk, **MONTH)) == ["70.00"]
    assert amounts(get(analyst, "lines", deal="july", **MONTH)) == ["70.00"]
    assert get(analyst, "financial-position", deal=own.pk, **MONTH)["net"] == "-70.00"
    assert analyst.get("/api/v1/lines/", MONTH | {"deal": theirs.pk}).status_code == 400


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("", "Give a month"),
        ("month=2026-13", "is not a month"),
        ("date_from=2026-07-01", "needs its first and its last date"),
        ("date_from=2026-07-02&date_to=2026-07-01", "before the first date"),
        ("date_from=2026-01-01&date_to=2027-01-02", "at most 366 days, and this has 367"),
        ("month=2026-07&trade_date=2026-07-15", "Give only one"),
        ("month=2026-07&charge=CPT&charge=SPT", "more than once"),
        ("month=2026-07&versions=1x30", "of other dates"),
        ("trade_date=2026-07-15&versions=9", "2026-07-15 has no version 9"),
        ("month=2026-07&cursor=2026-02-30_1", "not a cursor"),
    ],
)
def test_what_cannot_be_read_one_way_is_refused(signed_in, query, said):
    reply = signed_in("A").get(f"/api/v1/lines/?{query}")

    assert reply.status_code == 400
    assert said in reply.json()["message"]


@pytest.mark.parametrize("page", ["lines", "position", "obligations"])
def test_a_page_refuses_a_range_past_the_limit_and_gives_no_file(signed_in, page):
    reply = signed_in("A").get(f"/{page}/?date_from=2020-01-01&date_to=2026-01-01&file_type=csv")

    assert "at most 366 days" in text_of(reply)


def test_the_api_says_which_dates_have_no_statement_or_held_lines(analyst):
    gaps = get(analyst, "lines", **MONTH)["gaps"]

    assert gaps["without_statement"] == [
        {"date_from": "2026-07-01", "date_to": "2026-07-14"},
        {"date_from": "2026-07-18", "date_to": "2026-07-31"},
    ]
    assert [(each["trade_date"], each["held_count"]) for each in gaps["held"]] == [("2026-07-17", 1)]


def test_the_page_says_the_total_in_words_with_its_rule_set_and_gaps(analyst):
    shown = text_of(analyst.get("/lines/", MONTH))

    assert f"You pay $540.00 Rule set: {Statement.objects.first().run.rule_set}" in shown
    assert "no statement for 2026-07-01 to 2026-07-14, 2026-07-18 to 2026-07-31" in shown
    assert "1 on 2026-07-17" in shown


def test_downloads_have_every_line_and_say_the_gaps(analyst):
    rows = rows_of(analyst.get("/lines/", MONTH | {"file_type": "csv"}))
    workbook = load_workbook(io.BytesIO(analyst.get("/api/v1/lines/export/", MONTH | {"file_type": "xlsx"}).getvalue()))

    assert [row["amount"] or None for row in rows] == AMOUNTS
    assert "2026-07-17 has 1 held line" in rows[0]["gaps"]
    assert [cell.value for cell in workbook.active["M"]] == ["amount", 300, 400, -160, None]
    assert "2026-07-17 has 1 held line" in workbook["Gaps"]["A3"].value


def test_a_download_keeps_to_its_versions_while_a_new_one_is_published(analyst):
    reply = analyst.get("/lines/", MONTH | {"file_type": "csv"})

    correct_the_price(16, 50)

    assert [row["amount"] or None for row in rows_of(reply)] == AMOUNTS


def test_the_apis_pages_keep_to_their_versions_and_name_a_newer_one(analyst):
    first = get(analyst, "lines", page_size=2, **MONTH)

    correct_the_price(16, 50)
    second = analyst.get(first["next"]).json()

    assert amounts(first) + amounts(second) == AMOUNTS
    assert second["next"] is None
    assert [each["version"] for each in second["gaps"]["superseded"]] == [2]
    assert amounts(get(analyst, "lines", **MONTH)) == ["300.00", "500.00", "-200.00", None]


def test_the_next_page_keeps_to_its_versions_and_names_a_newer_one(analyst, monkeypatch):
    monkeypatch.setattr(ranges, "ROWS_A_PAGE", 2)
    following = unescape(search(r'id="next-page" href="(.*?)"', analyst.get("/lines/", MONTH).text)[1])

    correct_the_price(16, 50)
    page = analyst.get(f"/lines/{following}")

    assert [str(line.amount) for line in page.context["page"]] == ["-160.00", "None"]
    assert "There is now version 2 of 2026-07-16" in text_of(page)


def test_a_range_has_a_statements_own_order(signed_in):
    agree(name="REAL-TIME", market="RT")
    agree(name="LATE", hour="3-4")
    converted_trade()
    analyst = signed_in("A")

    stated = get(analyst, f"statements/{Statement.objects.get(sc='A').pk}")["lines"]

    assert [line["id"] for line in get(analyst, "lines", **MONTH)["results"]] == [line["id"] for line in stated]


def test_a_statements_downloads_say_which_hours_wait(signed_in, set_clock):
    agree(name="SETTLED")
    physical("A", "B", mw=5, name="WAITS", hour="1-2")
    load_lmps(lmp=30)
    run_due_work(LATER)
    set_clock(LATER)
    analyst, path = signed_in("A"), f"/statements/{Statement.objects.get(sc='A').pk}"

    [row] = rows_of(analyst.get(f"{path}.csv"))
    workbook = load_workbook(io.BytesIO(analyst.get(f"{path}.xlsx").content))

    assert row["amount"] == "300.00"
    assert "no line yet for 2 DA hours" in row["gaps"]
    assert workbook.active.max_row == 2
    assert "no line yet for 2 DA hours" in workbook["Gaps"]["A2"].value


def test_each_line_shows_its_deadline_from_the_version_that_last_changed_it(signed_in, set_clock):
    """Version 1 is of Sunday July 19, and version 2 of Monday July 27. No holiday falls in the 22 business days."""
    agree(name="SAME")
    agree(name="CHANGES", hour="2")
    load_lmps(hub_price(15, 30), hub_price(15, 30, hour=2))
    run_due_work(LATER)
    next_week = LATER.replace(day=27)
    load_lmps(hub_price(15, 31, hour=2), now=next_week)
    run_due_work(next_week)
    set_clock(LATER.replace(month=8, day=20))

    shown = text_of(signed_in("A").get("/lines/", MONTH))

    assert "300.00 Too late: ended 2026-08-18" in shown
    assert "310.00 Until 2026-08-26" in shown


def test_the_totals_page_links_to_a_file_that_says_its_gaps(analyst):
    link = unescape(search(r'href="(.*?)">Download CSV', analyst.get("/totals/", MONTH).text)[1])

    assert "There is no statement for 2026-07-01" in rows_of(analyst.get(f"/totals/{link}"))[0]["gaps"]
