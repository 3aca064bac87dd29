"""Each example of docs/plugin-hooks.md. test_manual.py runs this file, with the fee plugin installed and on."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import call_command
from intersc_fee.demo import DEMO
from intersc_fee.models import DailyTotal, Discount, Waiver

from market.import_export.errors import FileError
from market.models import Alert, Notification
from market.queries.stages import waiting_stages
from market.services.loading.kinds import load_file
from market.services.stages import run_due_work
from settlement.models import Statement
from settlement.queries.statements import lines_of
from settlement.services.wanted_prices import wanted_queries
from tests.support import (
    DA_CONFIRMATION,
    DAY,
    MORNING,
    ROOT,
    SETTLED,
    agree,
    converted_trade,
    get,
    load,
    load_bids,
    load_coordinators,
    load_lmps,
    load_rows,
    load_schedules,
    physical,
    text_of,
)

TRADE_DATE = date(2026, 7, 15)


@pytest.fixture
def three_trades(market):
    """B buys once from A, and twice from C."""
    agree("A", "B")
    agree("C", "B", name="First")
    agree("C", "B", name="Second")


def charged(charge="TRADE_FEE"):
    run_due_work(SETTLED)
    statements = Statement.objects.latest_versions()
    return {each.sc_id: line.amount for each in statements for line in lines_of(each) if line.charge == charge}


def test_the_migration_is_up_to_date(db):
    call_command("makemigrations", "fee", "--check", "--dry-run")


def test_each_sc_pays_for_each_trade_hour(three_trades):
    assert charged() == {"A": Decimal("0.25"), "B": Decimal("0.75"), "C": Decimal("0.50")}


def test_the_setting_changes_the_rate(three_trades):
    load_rows("plugin_settings", setting="fee.rate", value=2)
    assert charged() == {"A": 2, "B": 6, "C": 4}


def test_a_discount_holds_from_its_date(three_trades):
    load_rows(
        "fee_discounts",
        {"sc_id": "b", "effective_from": DAY},
        {"sc_id": "C", "effective_from": "2026-07-16"},
        percent=20,
    )
    assert charged() == {"A": Decimal("0.25"), "B": Decimal("0.60"), "C": Decimal("0.50")}


def test_the_admin_adds_a_discount(three_trades, admin_client):
    admin_client.post("/admin/fee/discount/add/", {"code": "A", "percent": 100, "effective_from": DAY})
    assert charged()["A"] == 0


def test_a_discount_needs_a_known_sc(market):
    with pytest.raises(FileError, match="line 2, sc_id: There is no such SC"):
        load_rows("fee_discounts", sc_id="NOBODY", percent=20)


def load_the_pages_waivers():
    text = (ROOT / "docs/plugin-hooks.md").read_text().split("```csv\n")[1].split("```")[0]
    return load("fee_waivers", text, now=SETTLED)


def test_a_waiver_settles_the_date_again(three_trades):
    charged()
    assert load_the_pages_waivers().summary == "Hours waived: 3."
    assert charged() == {}


def test_one_refused_waiver_undoes_the_others(market):
    with pytest.raises(FileError, match="line 3, reason: give the reason in two words"):
        load_rows("fee_waivers", {"hour": 1, "reason": "Portal outage"}, {"hour": 2, "reason": "x"}, trade_date=DAY)
    assert not Waiver.objects.exists()


def test_the_total_is_kept_after_settling(three_trades, admin_client):
    charged()
    assert DailyTotal.objects.get().amount == Decimal("1.50")
    assert "1.50" in admin_client.get("/admin/fee/dailytotal/").text


def test_the_admins_are_alerted_when_the_total_changes(three_trades):
    charged()
    load_the_pages_waivers()
    charged()
    assert Alert.objects.get(title__startswith="The fees").title == f"The fees of {DAY} changed from $1.50 to $0.00."


@pytest.fixture
def surcharge_at_lap(market):
    load_rows("plugin_settings", setting="fee.surcharge_hub", value="LAP")


def test_the_surcharges_hub_is_downloaded(surcharge_at_lap):
    assert [query.nodes for query in wanted_queries(TRADE_DATE, TRADE_DATE)] == [("LAP",)]


def test_the_surcharge_is_held_until_its_price_arrives(surcharge_at_lap):
    converted_trade()
    assert charged("SURCHARGE") == {"A": None}
    load_lmps(node="LAP", lmp=12)
    assert charged("SURCHARGE") == {"A": Decimal("1.20")}


def test_the_page_shows_an_sc_only_its_own_fees(three_trades, signed_in):
    charged()
    client = signed_in("B")
    report = get(client, "fee/fees", trade_date=DAY)
    assert [fee["sc_id"] for fee in report["fees"]] == ["B"]
    assert report["total_amount"] == "0.75"
    shown = text_of(client.get(f"/fee/fees/?trade_date={DAY}"))
    assert "Fees so far ($)" in shown
    assert "0.75" in shown


def test_the_page_opens_on_a_date_with_fees_and_starts_with_their_sum(three_trades, signed_in):
    charged()
    shown = text_of(signed_in("B").get("/fee/fees/"))
    assert f"The fees for {DAY} come to $0.75." in shown
    assert "This SC has no discount." in shown


def test_an_hourly_rate_from_the_grid_takes_the_place_of_the_usual_one(three_trades, admin_client):
    admin_client.post("/fee/fees/", {"grid": "fee_rates", "do": "submit", "grid-trade_date": DAY, "grid-1-he1": "0.40"})
    charged()
    assert get(admin_client, "fee/fees", trade_date=DAY)["total_amount"] == "2.40"


def test_the_page_shows_staff_the_whole_market(three_trades, admin_client):
    charged()
    assert get(admin_client, "fee/fees", trade_date=DAY)["total_amount"] == "1.50"


def fee_notices(sc_id):
    return Notification.objects.filter(sc=sc_id, title=f"DA trade fees for {DAY}")


def test_the_stage_tells_each_sc_of_its_own_fee_once(three_trades):
    run_due_work(DA_CONFIRMATION)
    run_due_work(SETTLED)
    assert fee_notices("B").get().lines == [{"text": "HE 1: $0.75.", "url": f"/fee/fees/?trade_date={DAY}"}]


def test_the_stage_waits_for_a_trade_to_be_final(market):
    load_bids(mw=100)
    physical("A", "B", 100, "AB")
    run_due_work(DA_CONFIRMATION)
    assert f"DA {DAY} HE 1: fee notice waits for its trades to be final." in waiting_stages()
    assert not fee_notices("A").exists()

    load_schedules(mw=100)
    run_due_work(SETTLED)
    assert fee_notices("A").exists()


def test_the_sandboxs_files_load(market):
    load_coordinators(sc_id="ALDER")
    for kind, file in DEMO.setup():
        load_file(kind=kind, file=file, now=MORNING)
    for now, kind, make_file in DEMO.script(TRADE_DATE):
        load_file(kind=kind, file=make_file(), now=now)
    assert Discount.on(TRADE_DATE)["ALDER"].percent == 20
    assert Waiver.objects.get().hour == 3
