"""Studies of the triangle of `three_buses`, worked on paper."""

import pytest

from market.import_export.errors import FileError
from tests.ibaa.support import flows, lmps, study, three_buses


def test_a_branch_inside_the_set_is_reported_and_not_enforced_unless_agreed():
    found = study(three_buses(ratings=(0, 0, 50)), areas=[2])
    assert lmps(found) == [10, 10, 10]
    assert flows(found) == [-200, -100, 100]
    inner = found.flows[2]
    assert inner.limit_mw == 50
    assert not inner.enforced
    assert inner.overloaded


@pytest.mark.parametrize("options", [{}, {"areas": [2], "limits": "agreed,,3,2,,"}], ids=["no IBAA", "agreed"])
def test_an_enforced_branch_parts_the_prices(options):
    found = study(three_buses(ratings=(0, 0, 50)), **options)
    assert lmps(found) == [30, 10, 50]
    assert flows(found) == [-100, -50, 50]
    branch = found.flows[2]
    assert branch.enforced
    assert not branch.overloaded
    assert branch.shadow_price == 60
    bus_2 = found.prices[1]
    assert bus_2.energy == 30
    assert bus_2.congestion == -20
    assert bus_2.loss == 0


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


def test_a_limit_on_an_unknown_bus_is_refused():
    with pytest.raises(FileError, match=r"limits.csv, line 2, to_bus: case.m has no bus 7"):
        study(three_buses(), [2], "group,G,1,7,,5")


def test_piecewise_costs():
    found = study(three_buses(costs=("2 0 0 2 30 5", "1 0 0 4 0 0 100 1000 200 3000 400 11000")))
    assert found.outputs[1].mw == 200
    assert found.cost == 6005
    assert lmps(found) == [30, 30, 30]


def test_quadratic_costs():
    found = study(three_buses(costs=("2 0 0 3 0.1 0 0", "2 0 0 3 0.05 0 0")))
    assert found.outputs[1].mw == pytest.approx(200)
    assert lmps(found) == [20, 20, 20]


def test_marginal_losses_leave_out_the_sets_own_branches():
    """The ties carry 2 and 1 per unit, with r = 0.01. A MW from bus 2 adds 2r(2 x 2/3 + 1 x 1/3) = 1/30 of losses."""
    case = three_buses(resistance=0.01)
    found = study(case, [2], losses=True)
    assert found.prices[0].lmp == pytest.approx(10 / (1 - 1 / 30))
    bus_2 = {"bus": 2, "lmp": 10, "energy": 10 * 30 / 29, "congestion": 0, "loss": -10 / 29}
    assert found.prices[1]._asdict() == pytest.approx(bus_2, abs=1e-5)
    assert found.lost_mw == pytest.approx(5 * 30 / 29)
    assert study(case, losses=True).prices[0].lmp == pytest.approx(10 / (1 - 1 / 25))
