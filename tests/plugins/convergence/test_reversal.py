from decimal import Decimal

import pytest
from django.apps import apps
from django.db.models import Sum

from market.import_export.errors import FileError
from market.models import Alert, User
from market.services.stages import run_due_work
from settlement.models import Line, Statement
from settlement.queries.statements import lines_of
from tests.portal.replay.support import replay, rows_of
from tests.support import DAY, HEADERS, SETTLED, get, load

pytestmark = pytest.mark.skipif(
    not apps.is_installed("plugins.convergence"), reason="needs its plugin: unset INTERSC_PLUGINS"
)

HEADER = "trade_date,hour,sc_id,internal_demand_mw,internal_supply_mw,intertie_demand_mw,"
HEADER += "intertie_supply_mw,import_cut_mw,export_cut_mw"
NODE = "TH_NP15_GEN-APND"


def smec(run, *values, node=NODE):
    """The LMP is never the energy component."""
    minutes = range(0, 60, 15 if run == "HASP" else 5)
    parts = ((f"2026-07-15T07:{m:02}Z,{node},{run}", values[n % len(values)]) for n, m in enumerate(minutes))
    return [row for start, mce in parts for row in (f"{start},LMP,99", f"{start},MCE,{mce}")]


def settled(*positions, hasp=30, rtd=35):
    load("virtuals", HEADER, *(f"{DAY},1,{each}" for each in positions))
    load("prices", *smec("HASP", hasp), *smec("RTM", rtd))
    run_due_work(SETTLED)
    return [(line.mwh, line.amount) for each in Statement.objects.latest_versions() for line in lines_of(each)]


@pytest.mark.parametrize(
    ("intertie_mw", "cut_mw", "balanced_mw", "charge"),
    [(50, 0, 50, 250), (100, 0, 100, 500), (50, 50, 100, 500), (100, 50, 100, 500), (150, 50, 100, 500)],
)
@pytest.mark.parametrize("first_table", [True, False])
def test_the_ten_published_examples(market, first_table, intertie_mw, cut_mw, balanced_mw, charge):
    if first_table:
        assert settled(f"A,100,0,0,{intertie_mw},{cut_mw},0") == [(balanced_mw, charge)]
    else:
        assert settled(f"A,0,100,{intertie_mw},0,0,{cut_mw}", hasp=35, rtd=30) == [(-balanced_mw, charge)]


def test_a_loss_is_credited_an_unbalanced_position_has_no_line_and_the_account_balances(market):
    assert settled("A,100,0,0,50,0,0", "B,100,0,50,0,0,0", "C,0,0,0,9,0,0", hasp=36) == [(50, -50)]
    assert list(Line.objects.values_list("account").annotate(Sum("amount"))) == [("imbalance energy offset", -50)]


def test_a_missing_component_holds_the_line_and_the_mean_is_not_rounded(market):
    load("plugin_settings", "setting,value", "convergence.reference_node,node")
    assert settled("A,1000,0,0,1000,0,0") == [(1000, None)]
    load("prices", *smec("HASP", 30, node="NODE"), *smec("RTM", 31, 30, 30, node="NODE"))
    assert settled("A,1000,0,0,1000,0,0") == [(1000, Decimal("333.33"))]


def test_outside_its_dates_it_charges_nothing_and_the_impact_still_counts_and_alerts_once(signed_in):
    load("plugin_settings", "setting,value", "convergence.first_date,2026-07-16")
    operator = signed_in()
    User.objects.update(is_staff=True, is_superuser=True)
    for rtd, alerts in ((280, 0), (280.01, 1), (300, 1)):
        assert settled("A,100000,0,0,100000,0,0", rtd=rtd) == []
        assert Alert.objects.filter(title__contains="above $25,000,000.00").count() == alerts
    assert get(operator, "convergence/impact", trade_date=DAY)["cumulative_impact"] == "27000000.00"
    assert operator.get(f"/convergence/impact/?trade_date={DAY}").text.count("<svg") == 2


def test_an_sc_sees_only_its_own_positions(signed_in):
    settled("A,100,0,0,50,0,0", "B,7,0,0,7,0,0")
    (hour,) = get(signed_in("A"), "convergence/positions", trade_date=DAY)["hours"]
    assert [hour[name] for name in ("internal_mw", "intertie_mw", "amount")] == ["100.000", "50.000", "250.00"]


@pytest.mark.parametrize(
    ("kind", "lines", "cause"),
    [
        ("virtuals", [HEADER, f"{DAY},1,NOBODY,1,1,1,1,1,1"], "line 2, sc_id: 'NOBODY' is not a known SC"),
        ("virtuals", [HEADER, f"{DAY},1,A,-1,1,1,1,1,1"], "line 2, internal_demand_mw: -1 is negative"),
        ("plugin_settings", ["setting,value", "convergence.threshold,lots"], "line 2, value: 'lots' is not a number"),
        ("plugin_settings", ["setting,value", "convergence.treshold,1"], "No plugin that is on has this setting"),
    ],
)
def test_a_bad_file_says_why(market, kind, lines, cause):
    with pytest.raises(FileError, match=cause):
        load(kind, *lines)


def test_replay_gives_one_row_with_no_side_even_on_a_date_with_no_trades(tmp_path):
    (tmp_path / "prices").mkdir()
    files = {
        "trades.csv": "submitted_at,submitter,product,market,trade_date,hour,from_sc,to_sc,location,name,mw",
        "virtuals.csv": f"{HEADER}\n{DAY},1,a,100,0,0,50,0,0",
        "virtuals.csv.bak": f"{HEADER}\n{DAY},1,a,7,0,0,7,0,0",
        "prices/p.csv": "\n".join([HEADERS["prices"], *smec("HASP", 30), *smec("RTM", 35)]),
    }
    assert replay(tmp_path, files).returncode == 0
    (line,) = rows_of(tmp_path / "out/statement.csv")
    assert ",".join(line.values()) == f"A,,,REVERSAL,RT,{DAY},1,,,{NODE},50.000,5.00000,250.00,"
