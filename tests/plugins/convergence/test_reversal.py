"""The charge that reverses what a balanced position earns."""

from decimal import Decimal

import pytest
from django.db.models import Sum

from market.import_export.errors import FileError
from settlement.models import Line
from tests.plugins.convergence.support import NODE, needs_plugin, position, settled, smec
from tests.portal.replay.support import replay, rows_of
from tests.support import DAY, HEADERS, load_lmps, load_rows

pytestmark = needs_plugin


@pytest.mark.parametrize(
    ("intertie_mw", "cut_mw", "balanced_mw", "charge"),
    [(50, 0, 50, 250), (100, 0, 100, 500), (50, 50, 100, 500), (100, 50, 100, 500), (150, 50, 100, 500)],
)
@pytest.mark.parametrize("first_table", [True, False])
def test_the_ten_published_examples(market, first_table, intertie_mw, cut_mw, balanced_mw, charge):
    if first_table:
        held = position(internal_demand=100, intertie_supply=intertie_mw, import_cut=cut_mw)
        assert settled(held) == [(balanced_mw, charge)]
    else:
        held = position(internal_supply=100, intertie_demand=intertie_mw, export_cut=cut_mw)
        assert settled(held, hasp=35, rtd=30) == [(-balanced_mw, charge)]


def test_a_loss_is_credited_an_unbalanced_position_has_no_line_and_the_account_balances(market):
    balanced = position("A", internal_demand=100, intertie_supply=50)
    unbalanced = position("B", internal_demand=100, intertie_demand=50), position("C", intertie_supply=9)
    assert settled(balanced, *unbalanced, hasp=36) == [(50, -50)]
    assert list(Line.objects.values_list("account").annotate(Sum("amount"))) == [("imbalance energy offset", -50)]


def test_a_missing_component_holds_the_line_and_the_mean_is_not_rounded(market):
    load_rows("plugin_settings", setting="convergence.reference_node", value="node")
    held = position(internal_demand=1000, intertie_supply=1000)
    assert settled(held) == [(1000, None)]
    load_lmps(*smec("HASP", 30, node="NODE"), *smec("RTM", 31, 30, 30, node="NODE"))
    assert settled(held) == [(1000, Decimal("333.33"))]


@pytest.mark.parametrize(
    ("kind", "row", "cause"),
    [
        ("virtuals", position("NOBODY"), "line 2, sc_id: 'NOBODY' is not a known SC"),
        ("virtuals", position(internal_demand=-1), "line 2, internal_demand_mw: -1 is negative"),
        (
            "plugin_settings",
            {"setting": "convergence.threshold", "value": "lots"},
            "line 2, value: 'lots' is not a number",
        ),
        ("plugin_settings", {"setting": "convergence.treshold", "value": 1}, "No plugin that is on has this setting"),
    ],
)
def test_a_bad_file_says_why(market, kind, row, cause):
    with pytest.raises(FileError, match=cause):
        load_rows(kind, row)


def as_csv(header, *rows):
    return "\n".join([header, *(",".join(map(str, row.values())) for row in rows)])


@pytest.mark.slow
def test_replay_gives_one_row_with_no_side_even_on_a_date_with_no_trades(tmp_path):
    (tmp_path / "prices").mkdir()
    header = ",".join(position())
    files = {
        "trades.csv": "submitted_at,submitter,product,market,trade_date,hour,from_sc,to_sc,location,name,mw",
        "virtuals.csv": as_csv(header, position("a", internal_demand=100, intertie_supply=50)),
        "virtuals.csv.bak": as_csv(header, position("a", internal_demand=7, intertie_supply=7)),
        "prices/p.csv": as_csv(HEADERS["prices"], *smec("HASP", 30), *smec("RTM", 35)),
    }
    assert replay(tmp_path, files).returncode == 0
    (line,) = rows_of(tmp_path / "out/statement.csv")
    assert ",".join(line.values()) == f"A,,,REVERSAL,RT,{DAY},1,,,{NODE},50.000,5.00000,250.00,"
