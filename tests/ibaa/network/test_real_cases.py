"""What real cases hold: islands, DC lines, odd branches and odd units. The triangles are worked on paper."""

import pytest

from ibaa.network import dispatch, solvers
from market.import_export.errors import FileError
from tests.ibaa.support import flows, lmps, study, three_buses
from tests.support import shared

QUADRATIC = ("2 0 0 3 0.1 0 0", "2 0 0 3 0.05 0 0")


def with_dc_line(case, *, status=1, sent_mw=60, fixed_loss_mw=0, loss_share=0):
    """The line runs from bus 2 to bus 1."""
    return f"{case}\nmpc.dcline = [2 1 {status} {sent_mw} 0 0 0 1 1 0 99 -Inf Inf 0 0 {fixed_loss_mw} {loss_share}];"


def test_nearly_flat_quadratic_costs_share_the_load():
    """The marginal costs meet where 0.00001 a = 0.0001 b, and a + b = 110."""
    found = study(three_buses(costs=("2 0 0 3 0.00001 20 0", "2 0 0 3 0.0001 20 0"), load_mw=110))
    assert [each.mw for each in found.outputs] == pytest.approx([100, 10], abs=1e-3)
    assert [each.lmp for each in found.prices] == [20.002] * 3


def test_only_a_limit_that_binds_has_a_shadow_price_under_quadratic_costs():
    """The units make 150 MW each, at $30 and $15. One more MW on 2-3 moves three MW between them."""
    found = study(three_buses((900, 900, 50), QUADRATIC))
    assert [each.shadow_price for each in found.flows] == [0, 0, pytest.approx(45)]


def test_a_piecewise_cost_beside_a_quadratic_one():
    found = study(three_buses(costs=(QUADRATIC[0], "1 0 0 3 0 0 200 2000 400 10000")))
    assert found.cost == pytest.approx(0.1 * 100**2 + 2000)


def test_a_straight_cost_whose_points_were_rounded():
    found = study(three_buses(costs=("2 0 0 2 30 0", "1 0 0 4 0 0 100 1000 200 1999.999 400 3999.999")))
    assert found.cost == pytest.approx(3000)


def test_a_dc_line_joins_two_islands_and_loses_its_share():
    """Of 100 MW sent at $10, 100 - 1 - 4 arrive. The other 205 MW cost $30."""
    found = study(with_dc_line(three_buses(statuses=(0, 0, 1)), sent_mw=100, fixed_loss_mw=1, loss_share=0.04))
    assert found.cost == 1000 + 205 * 30
    assert lmps(found) == [30, 10, 10]
    assert "The DC line 2-1 is held at 100 MW, of which 95 arrive." in found.notes
    assert "The island of bus 2, 3 has no reference bus, which changes no flow or price." in found.notes


def test_a_dc_line_takes_flow_off_the_branches_only_while_in_service():
    assert flows(study(with_dc_line(three_buses()))) == [-160, -80, 80]
    assert flows(study(with_dc_line(three_buses(), status=0))) == [-200, -100, 100]


def test_an_island_with_no_generator_has_no_price():
    found = study(three_buses(statuses=(1, 0, 0)))
    assert [each.bus for each in found.prices] == [1, 2]
    assert "The island of bus 3 has no generator that can be dispatched, and so no prices." in found.notes


def test_an_island_with_no_load_has_the_price_of_its_first_mw():
    found = study(three_buses(statuses=(0, 0, 1), load_mw=200))
    assert lmps(found) == [30, 10, 10]
    assert "The island of bus 2, 3 has no load. Its price is that of its first MW." in found.notes


def test_each_island_covers_its_own_losses():
    """One per unit on r = 0.01 loses 1 MW, and 0.02 of each further MW."""
    case = three_buses(statuses=(0, 0, 1), load_mw=200, resistance=0.01).replace("3 1 0 0", "3 1 100 0")
    found = study(case, losses=True)
    assert lmps(found) == [30, 10, 10 / 0.98]
    assert found.lost_mw == pytest.approx(1 / 0.98)


def test_a_case_that_only_its_losses_make_infeasible_says_so():
    """The units can give just the 650 MW of load."""
    with pytest.raises(FileError, match=r"is infeasible: .* It can be dispatched without losses"):
        study(three_buses(load_mw=650, resistance=0.01), losses=True)


def test_a_power_flow_needs_a_reference_in_each_unbalanced_island():
    with pytest.raises(FileError, match="to balance the island of bus 2, 3"):
        study(three_buses(statuses=(0, 0, 1)), power_flow=True)


@pytest.mark.parametrize(("reactance", "expected"), [("0", [-150, -150, 150]), ("-0.05", [-100, -200, 200])])
def test_a_branch_may_have_no_reactance_or_a_negative_one(reactance, expected):
    assert flows(study(three_buses().replace("2 3 0 0.1", f"2 3 0 {reactance}"))) == expected


def test_a_unit_may_have_no_bounds():
    assert study(three_buses().replace("1 250 0", "1 Inf -Inf")).cost == 400 * 10 - 100 * 30


def test_a_passed_angle_limit_is_said():
    """Two per unit on x = 0.1 take 0.2 radians, or 11.5 degrees."""
    found = study(three_buses().replace(" 0 0 0 0 0 0 1;", " 0 0 0 0 0 0 1 -10 10;"))
    assert found.notes == ["Angle limits are not enforced, and are passed on branch 1-2."]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda answer: answer._replace(is_solved=False),
        lambda answer: answer._replace(x=answer.x * 1.001),
        lambda answer: answer._replace(x=answer.x * 1.001, is_solved=False, is_nearly_solved=True),
        lambda answer: answer._replace(x=answer.x + ([1, -1] + [0] * (len(answer.x) - 2))),
    ],
    ids=["not solved", "unbalanced", "nearly solved and unbalanced", "not the cheapest"],
)
def test_an_answer_that_is_not_proved_is_refused(monkeypatch, spoil):
    monkeypatch.setattr(dispatch, "answers_to", lambda programme: map(spoil, solvers.answers_to(programme)))
    with pytest.raises(FileError, match="could not be dispatched to one part in a million"):
        study(three_buses(costs=QUADRATIC))


def test_clarabel_takes_over_where_highs_gives_up(monkeypatch):
    monkeypatch.setattr(solvers, "_MOST_PIVOTS", 0)
    assert lmps(study(three_buses(ratings=(0, 0, 50)))) == [30, 10, 50]


@pytest.mark.parametrize(
    ("path", "cost"),
    [
        ("cases/networks/two-units.m", "$2,000.09"),
        ("cases/networks/dc-line.m", "$2,700.00"),
        pytest.param("networks/pglib_opf_case3022_goc.m", "$599,838.88", marks=pytest.mark.slow),
    ],
)
def test_the_shared_cases_have_their_known_costs(path, cost):
    assert f"at {cost} an hour" in study(shared(path).read_text()).summary
