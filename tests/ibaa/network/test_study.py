import csv
import subprocess
import sys

import numpy as np
import pytest

from ibaa.services.studies import run_study
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from tests.ibaa import peer
from tests.ibaa.support import three_buses
from tests.support import INTERSC, ROOT, shared

CASES = ["case5_pjm", "case39_epri", "case73_ieee_rts", "case240_pserc"]
LIMITS = "kind,name,from_bus,to_bus,coefficient,limit_mw\n"


def study(text, areas=(), limits="", **options):
    limits_file = InputFile("limits.csv", (LIMITS + limits).encode()) if limits else None
    return run_study(InputFile("case.m", text.encode()), areas, limits_file, **options)


def lmps(results):
    return pytest.approx([each.lmp for each in results.prices], abs=1e-4)


def flows(results, tolerance=1e-3):
    return pytest.approx([each.mw for each in results.flows], abs=tolerance)


def rows_of(path):
    with path.open() as lines:
        return list(csv.DictReader(lines))


@pytest.mark.slow
def test_the_command_gives_the_expected_prices(tmp_path):
    expected = rows_of(shared("networks/expected.csv"))
    for name, areas in sorted({(row["case"], row["ibaa_areas"]) for row in expected}):
        command = [
            *INTERSC,
            "ibaa",
            "study",
            shared(f"networks/{name}"),
            "--out",
            tmp_path,
            *["--ibaa", areas] * bool(areas),
        ]
        subprocess.run(command, check=True, capture_output=True)
        wanted = {
            row["bus"]: float(row["lmp"]) for row in expected if (row["case"], row["ibaa_areas"]) == (name, areas)
        }
        assert {row["bus"]: float(row["lmp"]) for row in rows_of(tmp_path / "prices.csv")} == pytest.approx(
            wanted, abs=0.01
        )
    assert list(rows_of(tmp_path / "flows.csv")[0]) == "from_bus to_bus mw limit_mw enforced overloaded".split()


@pytest.mark.parametrize("name", CASES)
def test_flows_and_cost_agree_with_pypower(name):
    path = shared(f"networks/pglib_opf_{name}.m")
    case, ours = peer.read(path), study(path.read_text())
    assert list(peer.power_flow(case)["branch"][:, peer.FLOW]) == flows(study(path.read_text(), power_flow=True))
    theirs = peer.dispatch(case)
    assert ours.cost == pytest.approx(theirs["f"], rel=1e-7)
    assert [each.lmp for each in ours.prices] == pytest.approx(theirs["bus"][:, peer.LMP], abs=0.01)
    assert list(theirs["branch"][:, peer.FLOW]) == flows(ours)
    case["gen"][[each.generator - 1 for each in ours.outputs], peer.PG] = [each.mw for each in ours.outputs]
    assert list(peer.power_flow(case)["branch"][:, peer.FLOW]) == flows(ours)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", ["case39_epri", "case73_ieee_rts"])
def test_taps_shifters_shunts_outages_and_quadratic_costs_agree_with_pypower(name, seed):
    dice, case = np.random.default_rng(seed), peer.read(shared(f"networks/pglib_opf_{name}.m"))
    case["branch"] = np.vstack([case["branch"], case["branch"][:2]])
    case["branch"][-1, 10] = 0
    chosen = dice.choice(len(case["branch"]), 6)
    case["branch"][chosen, 8:10] = dice.uniform((0.9, -3), (1.1, 3), (6, 2))
    case["branch"][:, 5] *= 0.9
    case["bus"][:, 2] *= 0.8
    case["bus"][:3, 4] = 5
    case["gen"][3, 7] = 0
    case["gencost"][:, 4:6] = dice.uniform((0.001, 10), (0.05, 60), (len(case["gen"]), 2))
    theirs, ours = peer.dispatch(case), study(peer.as_text(case))
    assert theirs["success"]
    assert [each.lmp for each in ours.prices] == pytest.approx(theirs["bus"][:, peer.LMP], abs=0.01)
    assert list(theirs["branch"][:, peer.FLOW]) == flows(ours, 0.01)


def test_a_branch_inside_the_set_is_reported_and_not_enforced_unless_agreed():
    case = three_buses(ratings=(0, 0, 50))
    free = study(case, [2])
    assert (lmps(free), flows(free)) == ([10, 10, 10], [-200, -100, 100])
    assert free.flows[2][3:6] == (50, False, True)
    for enforced in (study(case), study(case, [2], "agreed,,3,2,,")):
        assert (lmps(enforced), flows(enforced)) == ([30, 10, 50], [-100, -50, 50])
        assert enforced.flows[2][4:] == (True, False, 60)
        assert enforced.prices[1][2:] == (30, -20, 0)


@pytest.mark.parametrize(
    ("ratings", "limits", "cheap_mw"),
    [
        ((120, 0, 0), "", 180),
        ((0, 0, 0), "group,Imports,2,1,,210\ngroup,Imports,3,1,,", 210),
        ((0, 0, 0), "group,Exports,1,2,,210\ngroup,Exports,1,3,,", 210),
        ((0, 0, 0), "nomogram,N,2,1,1,200\nnomogram,N,3,1,0.5,", 240),
        ((0, 0, 0), "nomogram,One way only,1,2,1,10", 300),
    ],
)
def test_ties_branch_groups_and_nomograms_are_enforced(ratings, limits, cheap_mw):
    assert study(three_buses(ratings), [2], limits).outputs[1].mw == pytest.approx(cheap_mw)


def test_piecewise_and_quadratic_costs():
    piecewise = study(three_buses(costs=("2 0 0 2 30 5", "1 0 0 4 0 0 100 1000 200 3000 400 11000")))
    assert (piecewise.outputs[1].mw, piecewise.cost, lmps(piecewise)) == (200, 6005, [30] * 3)
    quadratic = study(three_buses(costs=("2 0 0 3 0.1 0 0", "2 0 0 3 0.05 0 0")))
    assert (quadratic.outputs[1].mw, lmps(quadratic)) == (pytest.approx(200), [20] * 3)


def test_marginal_losses_leave_out_the_sets_own_branches():
    """The ties carry 2 and 1 per unit, with r = 0.01. A MW from bus 2 adds 2r(2 x 2/3 + 1 x 1/3) = 1/30 of losses."""
    case = three_buses(resistance=0.01)
    found = study(case, [2], losses=True)
    assert found.prices[0].lmp == pytest.approx(10 / (1 - 1 / 30))
    assert found.prices[1][1:] == pytest.approx((10, 10 * 30 / 29, 0, -10 / 29), abs=1e-5)
    assert found.lost_mw == pytest.approx(5 * 30 / 29)
    assert study(case, losses=True).prices[0].lmp == pytest.approx(10 / (1 - 1 / 25))


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (three_buses(statuses=(1, 0, 0)), "2 islands: no branch in service reaches bus 3"),
        (three_buses(load_mw=700), "infeasible: it needs 700.0 MW, and its generators can give 650.0"),
        (three_buses(ratings=(20, 0, 0)), "The nearest overloads branch 1-2 by 13.3 MW"),
        (three_buses((20, 0, 0), ("2 0 0 3 1 1 0",) * 2), "The nearest overloads branch 1-2 by 13.3 MW"),
        (three_buses().replace("2 3 0 0.1", "2 9 0 0.1"), "line 15, mpc.branch: bus 9 is not in mpc.bus"),
        (three_buses().replace("2 3 0 0.1", "2 3 0 0"), "line 15, mpc.branch: has no reactance"),
        (three_buses().replace("3 1 0 0 0 0 2", "2 1 0 0 0 0 2"), "line 6, mpc.bus: bus 2 is listed twice"),
        (three_buses().replace("2 150", "2 15O"), "line 10, mpc.gen: '15O' is not a number"),
        (three_buses().replace("2 2 0 0 0 0 2", "2 2 0 0 0 2"), "line 5, mpc.bus: has 6 numbers"),
        (three_buses()[:-8], "ends inside mpc.gencost"),
        (three_buses() + "\nmpc.branch(:, 4) = 2;", "code is not run"),
        (three_buses() + "\nmpc = scale_load(2, mpc);", "line 18: this is MATLAB code"),
        (three_buses().replace("];", "] * 2;"), "line 7: this is MATLAB code"),
        (three_buses(costs=("2 0 0 4 1 1 1 1",) * 2), "must be linear, or quadratic"),
        (three_buses(costs=("1 0 0 3 0 0 10 100 20 110",) * 2), "must be convex"),
        (three_buses(costs=("2 0 0 2 1 0",)), "1 rows for 2 generators"),
        (three_buses(costs=()), "has no mpc.gencost"),
        ("bus,lmp\n1,2", "is not a MATPOWER case"),
    ],
)
def test_a_bad_case_is_refused_with_its_cause(case, cause):
    with pytest.raises(FileError, match=cause):
        study(case)


def test_bad_areas_and_limits_are_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(FileError, match=r"limits.csv, line 2, to_bus: case.m has no bus 7"):
        study(three_buses(), [2], "group,G,1,7,,5")
    (tmp_path / "case.m").write_text(three_buses())
    command = [*INTERSC, "ibaa", "study", tmp_path / "case.m", "--ibaa", "2,9", "--out", tmp_path / "out"]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert (ended.returncode, (tmp_path / "out").exists()) == (2, False)
    assert "has no bus in area 9. Its areas are 1, 2" in ended.stderr


def test_a_case_as_people_save_it_reads_the_same():
    saved = three_buses().replace("1 2 0 0.1", "1, 2, 0, ... 50% done\n1e-1").replace(";\n2 2", " % Müller's\n2\t2")
    saved = f"%{{\nmpc.bus = [];\n%}}\n{saved}\nmpc.bus_name = {{'A%';'B';'C'}};".replace("\n", "\r\n")
    found = run_study(InputFile("case.m", saved.encode("cp1252")), [], None)
    assert (flows(found), found.names[1]) == ([-200, -100, 100], "A%")


def test_the_portal_starts_without_the_numerical_libraries():
    script = "import django, sys; django.setup(); import portal.urls, portal.tasks; print(*sys.modules)"
    settings = {"DJANGO_SETTINGS_MODULE": "portal.settings"}
    loaded = subprocess.run(
        [sys.executable, "-c", script], env=settings, cwd=ROOT, capture_output=True, text=True
    ).stdout.split()
    assert "ibaa.reports.flows" in loaded
    assert {"scipy", "pandas", "numpy", "highspy", "networkx"}.isdisjoint(loaded)
