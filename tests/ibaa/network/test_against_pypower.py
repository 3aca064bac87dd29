"""Our flows and prices, beside those of another program."""

import numpy as np
import pytest
from pypower.idx_brch import BR_STATUS, RATE_A, SHIFT, TAP
from pypower.idx_bus import GS, PD
from pypower.idx_cost import COST
from pypower.idx_gen import GEN_STATUS

from tests.ibaa import peer
from tests.ibaa.support import flows, study
from tests.support import shared

CASES = ["case5_pjm", "case39_epri", "case73_ieee_rts", "case240_pserc"]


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
    case["branch"][-1, BR_STATUS] = 0
    chosen = dice.choice(len(case["branch"]), 6)
    case["branch"][chosen, TAP : SHIFT + 1] = dice.uniform((0.9, -3), (1.1, 3), (6, 2))
    case["branch"][:, RATE_A] *= 0.9
    case["bus"][:, PD] *= 0.8
    case["bus"][:3, GS] = 5
    case["gen"][3, GEN_STATUS] = 0
    case["gencost"][:, COST : COST + 2] = dice.uniform((0.001, 10), (0.05, 60), (len(case["gen"]), 2))
    theirs, ours = peer.dispatch(case), study(peer.as_text(case))
    assert theirs["success"]
    assert [each.lmp for each in ours.prices] == pytest.approx(theirs["bus"][:, peer.LMP], abs=0.01)
    assert list(theirs["branch"][:, peer.FLOW]) == flows(ours, 0.01)
