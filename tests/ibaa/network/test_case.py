"""Reading a MATPOWER case."""

import pytest

from ibaa.network.case import read_case
from ibaa.services.studies import run_study
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from tests.ibaa.support import flows, study, three_buses


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (three_buses(statuses=(0, 0, 1)), "the island of bus 1 needs 300.0 MW, and its generators can give 250.0"),
        (three_buses(statuses=(1, 0, 0)).replace("3 1 0 0", "3 1 5 0"), "bus 3 needs 5.0 MW, and has no generator"),
        (three_buses() + "\nmpc.dcline = [1 2 1 50];", "mpc.dcline: has 4 numbers, and a line in service needs 17"),
        (three_buses() + "\noff = 0;\nif off\nelse\nmpc.bus(1, 3) = 0;\nend", "line 20: this is MATLAB code"),
        (three_buses() + "\noff = 0;\nif off; mpc.bus(1, 3) = 0; end", "line 19: this is MATLAB code"),
        (three_buses(load_mw=700), "infeasible: it needs 700.0 MW, and its generators can give 650.0"),
        (three_buses(ratings=(20, 0, 0)), "The nearest overloads branch 1-2 by 13.3 MW"),
        (three_buses((20, 0, 0), ("2 0 0 3 1 1 0",) * 2), "The nearest overloads branch 1-2 by 13.3 MW"),
        (three_buses().replace("2 3 0 0.1", "2 9 0 0.1"), "line 15, mpc.branch: bus 9 is not in mpc.bus"),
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


def test_a_case_as_people_save_it_reads_the_same():
    saved = three_buses().replace("1 2 0 0.1", "1, 2, 0, ... 50% done\n1e-1").replace(";\n2 2", " % Müller's\n2\t2")
    saved = f"%{{\nmpc.bus = [];\n%}}\n{saved}\nmpc.bus_name = {{'A%';'B';'C'}};".replace("\n", "\r\n")
    found = run_study(InputFile("case.m", saved.encode("cp1252")), [], None)
    assert flows(found) == [-200, -100, 100]
    assert found.names[1] == "A%"


@pytest.mark.parametrize(
    ("written", "name"),
    [("'O''Hare'", "O'Hare"), ('"Say ""A"""', 'Say "A"'), ("'a;b} = [c... %20'", "a;b} = [c... %20"), ("''", "")],
)
def test_a_quoted_name_may_hold_anything(written, name):
    found = study(f"{three_buses()}\nmpc.bus_name = {{\n{written}; % it's the first\n'B', 'C'\n}}';")
    assert found.names == {1: name, 2: "B", 3: "C"}


def test_code_behind_a_switch_that_is_off_changes_nothing():
    assert study(f"fixed = 0;\n{three_buses()}\nif fixed\n  mpc.bus(1, 3) = 0;\nend").cost == 3000


def test_a_line_may_set_several_fields():
    case = read_case("case.m", f"{three_buses()} mpc.version = '2'; mpc.dcline = [2 1 1 60{' 0' * 13}];")
    assert [each.sent_mw for each in case.dc_lines] == [60]


def test_code_that_follows_a_field_on_its_line_is_refused():
    with pytest.raises(FileError, match="this is MATLAB code"):
        read_case("case.m", f"{three_buses()}\nmpc.version = '2'; mpc.bus(1, 3) = 5;")


def test_a_column_that_is_not_read_may_hold_any_number():
    case = read_case("case.m", three_buses().replace("1 0 0 0 0 1 100 1 250 0", "1 0 NaN 1e30 -1e30 1 NaN 1 250 0"))
    assert case.units[0].most_mw == 250


@pytest.mark.parametrize("field", ["branchdc", "dcbranch"])
def test_a_dc_grid_is_said_to_be_left_out(field):
    case = read_case("case.m", f"{three_buses()}\nmpc.{field} = [1 2 0.052 0 0 100 100 100 1];")
    assert case.notes == [f"mpc.{field} is not modelled, and was left out."]
