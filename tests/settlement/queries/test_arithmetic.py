"""Versions, each line's arithmetic, totals and exports. Every figure is worked on paper."""

import csv
import io
import re

import pytest
from django.db import DatabaseError, transaction
from openpyxl import load_workbook

from market.models import MarketHour, Price, User
from market.services.stage_reruns import run_stage_again
from market.services.stages import run_due_work
from settlement.models import Line, Run, Statement
from tests.support import DAY, SETTLED, agree, at, converted_trade, get, load
from trades.models import Trade


def path_of(version, sc="A", day=DAY):
    return f"statements/{Statement.objects.get(sc=sc, version=version, trade_date=day).pk}"


def working(client, version, charge, sc="A"):
    line = next(each for each in get(client, path_of(version, sc))["lines"] if each["charge"] == charge)
    path = f"{path_of(version, sc)}/lines/{line['id']}"
    return get(client, path), client.get(f"/{path}/").text


def changes(client, version, **query):
    found = get(client, f"{path_of(version)}/changes", **query)
    return [((e["after"] or e["before"])["charge"], e["cause"], e["change"], e["by_mw"], e["by_price"]) for e in found]


def correct_the_schedule(mw):
    load("schedules", f"DA,{DAY},1,,G,{mw}", now=SETTLED)
    admin, _ = User.objects.get_or_create(username="admin")
    run_stage_again(
        name="confirmation", market_hours=list(MarketHour.objects.all()), admin=admin, reason="r", now=SETTLED
    )


def test_the_database_refuses_every_change_to_what_is_published(market):
    converted_trade()
    extra = Line.objects.first()
    extra.pk = None
    attempts = [
        extra.save,
        lambda: Line.objects.update(amount=0),
        lambda: Statement.objects.update(net_amount=0),
        lambda: Run.objects.update(last_price_id=0),
        lambda: Price.objects.update(lmp=0),
        Line.objects.all().delete,
        Statement.objects.all().delete,
    ]
    for attempt in attempts:
        with pytest.raises(DatabaseError, match="never changed"), transaction.atomic():
            attempt()


def test_each_version_says_what_changed_and_by_mw_or_by_price(signed_in):
    converted_trade()  # 60 MW at $10 and 40 at $12
    load("prices", "2026-07-15T07:00Z,NP15,DAM,LMP,12.5", now=SETTLED)
    run_due_work(SETTLED)
    correct_the_schedule(100)
    load("prices", "2026-07-15T07:00Z,NODE,DAM,LMP,11", now=SETTLED)
    run_due_work(SETTLED)
    seller = signed_in("A")
    assert changes(seller, 1) == []
    assert changes(seller, 2) == [("CPT", "price", "20.00", None, "20.00")]
    assert changes(seller, 3, since=1) == [
        ("CPT", "removed", "-480.00", "-480.00", None),
        ("ENERGY", "mw_and_price", "500.00", "400.00", "100.00"),
    ]
    assert "a change of \u221220.00" in signed_in("B").get(f"/{path_of(2, 'B')}/changes/").text


def test_an_old_versions_line_keeps_its_own_mw_and_prices(signed_in):
    converted_trade()
    correct_the_schedule(70)
    correction = load("prices", "2026-07-15T07:00Z,NP15,DAM,LMP,-3", now=SETTLED)
    run_due_work(SETTLED)
    (old, _), (new, page) = (working(signed_in("B"), version, "CPT", "B") for version in (1, 2))
    assert (old["cpt_mw"], old["intervals"][0]["lmp"], old["intervals"][0]["corrects"]) == ("40.000", "12", None)
    assert (new["cpt_mw"], new["intervals"][0]["lmp"], new["intervals"][0]["corrects"]) == ("30.000", "-3", "12")
    assert (
        new["intervals"][0]["source_file"]["sha256"]
        == correction.sha256
        != old["intervals"][0]["source_file"]["sha256"]
    )
    assert "\u221230 MWh \xd7 \u22123 = 90.00 USD" in page


def test_a_held_line_shows_what_is_missing_and_its_release_shows_the_mean(signed_in):
    agree(market="RT", mw="3")
    load("prices", *(f"2026-07-15T07:{minute:02}Z,NP15,RTM,LMP,10" for minute in range(0, 55, 5)))
    run_due_work(SETTLED)
    load("prices", "2026-07-15T07:55Z,NP15,RTM,LMP,10.02", now=SETTLED)
    run_due_work(SETTLED)
    (held, _), (priced, page) = (working(signed_in("A"), version, "ENERGY") for version in (1, 2))
    assert [each["lmp"] for each in held["intervals"]] == ["10"] * 11 + [None]
    assert (priced["dividend"], priced["divisor"]) == ("120.02", "12")
    assert "10.001666666\u2026 = 30.01 USD" in page
    assert "That is 30.005 before it is rounded" in page
    assert changes(signed_in("A"), 2) == [("ENERGY", "released", "30.01", None, "30.01")]


def test_a_user_rates_line_keeps_the_cost_that_it_was_worked_from(signed_in):
    agree(product="SPT", market="RT", location="")
    for cost in (1000, 2000):
        load("costs", f"{DAY},1,SPT,{cost},300")
        run_due_work(SETTLED)
    first, page = working(signed_in("A"), 1, "SPT")
    assert (first["rate"]["cost"], first["rate"]["quantity_mw"], first["line"]["amount"]) == ("1000", "300", "-33.33")
    assert "\u221210 MWh \xd7 3.333333333\u2026" in page


def test_another_scs_line_is_not_found_under_my_statement(signed_in):
    agree("C", "D")
    converted_trade()
    path = f"{path_of(1)}/lines/{Line.objects.get(from_sc='C').pk}/"
    assert [signed_in("A").get(root + path).status_code for root in ("/", "/api/v1/")] == [404, 404]


def test_what_conversion_cost_each_side(signed_in):
    converted_trade()
    for sc, cost in (("A", "80.00"), ("B", "-80.00")):  # 40 MW at $12 rather than $10
        [found] = get(signed_in(sc), f"{path_of(1, sc)}/conversions")
        assert (found["node"], found["hub"], found["cost"]) == ("NODE", "NP15", cost)
    assert 'class="gap"' in signed_in("A").get(f"/{path_of(1)}/").text


def test_totals_add_up_the_latest_versions(signed_in):
    for day, now in (("2026-06-30", at("06-29 09:00")), ("2026-07-01", at("06-30 09:00"))):
        agree(trade_date=day, now=now)
        agree("C", "A", trade_date=day, now=now, location="LAP", mw="4")
        load("prices", f"{day}T07:00Z,NP15,DAM,LMP,1")
    load("prices", "2026-06-30T07:00Z,LAP,DAM,LMP,-5")
    run_due_work(SETTLED)
    load("prices", "2026-07-01T07:00Z,NP15,DAM,LMP,30")
    run_due_work(SETTLED)
    seller = signed_in("A")

    def totals(by):
        found = get(seller, "totals", date_from="2026-06-01", date_to=DAY, by=by)
        return [(each["group"], each["net"], each["held_lines"]) for each in found]

    # Buying 4 MW at -$5 is a charge of $20.
    assert totals("day") == [("2026-06-30", "30.00", 0), ("2026-07-01", "300.00", 1)]
    assert totals("month") == [("2026-06", "30.00", 0), ("2026-07", "300.00", 1)]
    assert totals("counterparty") == [("B", "310.00", 0), ("C", "20.00", 1)]
    assert totals("location") == [("LAP", "20.00", 1), ("NP15", "310.00", 0)]
    saved = seller.get("/totals/?date_from=2026-06-01&by=charge&file_type=csv").text
    assert saved.splitlines()[1] == "ENERGY,20.000,8.000,330.00,0.00,330.00,1"


def test_in_exports_and_in_print_text_stays_text_and_numbers_stay_numbers(signed_in):
    agree(name="=HYPERLINK(1)<i>")
    load("prices", "2026-07-15T07:00Z,NP15,DAM,LMP,1.005")
    run_due_work(SETTLED)
    buyer, path = signed_in("B"), f"/{path_of(1, 'B')}"
    [line] = csv.DictReader(buyer.get(f"{path}.csv").text.splitlines())
    assert (line["name"], line["amount"]) == ("'=HYPERLINK(1)<i>", "-10.05")
    sheet = load_workbook(io.BytesIO(buyer.get(f"{path}.xlsx").content)).active
    assert [(sheet[cell].value, sheet[cell].data_type) for cell in ("I2", "M2")] == [
        ("=HYPERLINK(1)<i>", "s"),
        (-10.05, "n"),
    ]
    assert "=HYPERLINK(1)&lt;i&gt;" in buyer.get(f"{path}/print/").text


def test_a_trades_page_leads_to_its_own_lines(signed_in):
    agree(name="OTHER")
    converted_trade()
    buyer = signed_in("B")
    link = re.search(r'href="([^"]+)">Statement lines', buyer.get(Trade.objects.get(name="AB").get_absolute_url()).text)
    shown = buyer.get(link[1], follow=True).context["page"]
    assert [(line.name, line.amount) for line in shown] == [("AB", -600), ("AB", -480)]
