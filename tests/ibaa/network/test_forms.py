"""Each form in which Clarabel is given a dispatch has the same answer. The triangles are worked on paper."""

import math

import pytest

from ibaa.network import dispatch, solvers
from ibaa.network.programme import in_angles, in_loops, in_megawatts
from tests.ibaa.network.made_up_state import made_up_state
from tests.ibaa.support import flows, lmps, study, three_buses

QUADRATIC = ("2 0 0 3 0.1 0 0", "2 0 0 3 0.05 0 0")


@pytest.fixture(params=[in_angles, in_loops, in_megawatts])
def one_form(request, monkeypatch):
    monkeypatch.setattr(solvers, "_CLARABEL_TRIES", [(request.param, solvers._CLOSE)])


def test_a_full_branch_in_a_loop(one_form):
    """A third of bus 2's MW take 2-3, so each unit makes 150 MW, at $30 and $15."""
    assert lmps(study(three_buses((0, 0, 50), QUADRATIC))) == [30, 15, 45]


def test_a_phase_shifter_in_a_loop(one_form):
    """A shift of 0.03 radians drives 10 MW round the loop against 2-3. Bus 2 can then send 180 MW."""
    shifter = f"2 3 0 0.1 0 50 0 0 0 {math.degrees(0.03)} 1"
    found = study(three_buses((0, 0, 50), QUADRATIC).replace("2 3 0 0.1 0 50 0 0 0 0 1", shifter))
    assert flows(found) == [-130, -50, 50]
    assert lmps(found) == [24, 18, 30]


def test_a_network_with_no_loop(one_form):
    assert lmps(study(three_buses((100, 0, 0), QUADRATIC, statuses=(1, 1, 0)))) == [40, 10, 40]


def test_a_bus_by_itself(one_form):
    assert lmps(study(three_buses(costs=QUADRATIC, load_mw=200, statuses=(0, 0, 1)))) == [40, 0, 0]


def test_a_nearly_solved_answer_is_taken_if_it_is_proved_and_there_is_no_better(monkeypatch):
    def nearly(programme):
        return (each._replace(is_solved=False, is_nearly_solved=True) for each in solvers.answers_to(programme))

    monkeypatch.setattr(dispatch, "answers_to", nearly)
    assert study(three_buses(costs=QUADRATIC)).cost == pytest.approx(0.1 * 100**2 + 0.05 * 200**2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_a_state_with_jumpers_has_its_known_cost(seed):
    """Clarabel cannot solve the second in the programme's first form."""
    state = made_up_state(seed)
    assert study(state.text).cost == pytest.approx(state.cost, rel=1e-6)
