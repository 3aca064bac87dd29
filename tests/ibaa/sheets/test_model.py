"""The IBAA's model, as the ISO loads and edits it."""

from datetime import date

import pytest

from ibaa.models import Area, Factor
from ibaa.queries.layout import IbaaLayout
from market.import_export.errors import FileError
from market.services.stages import run_due_work
from settlement.models import Statement
from tests.ibaa.support import (
    TRADE_DATE,
    factor,
    load_prices,
    load_table,
    part,
    send_parts,
    settled_lines,
    table,
    three_buses,
)
from tests.support import DAY, SETTLED, load

pytestmark = pytest.mark.usefixtures("ibaa")

FACTORS = "aggregation,system_resource,import_factor,export_factor,hour"


@pytest.mark.parametrize(
    ("kind", "lines", "cause"),
    [
        (
            "factors",
            [FACTORS, "NH,S1,0.7,1,", "NH,S2,0.2,,"],
            "line 2, import_factor: in NH, the import factors sum to 0.9",
        ),
        ("factors", [FACTORS, "NH,S1,1,1,", "NH,S2,,0.5,7-8"], "line 3, export_factor: .* for hour 7 sum to 0.5"),
        ("factors", [FACTORS, "NH,S9,1,1,"], "'S9' is not a System Resource in NH's IBAA set"),
        ("subsystems", ["subsystem,ibaa", "NEW,X", "BAD,Z"], "line 3, ibaa: 'Z' is not a known IBAA"),
        ("areas", ["ibaa,pricing_option", "X,4"], "line 2, pricing_option"),
        ("points", ["scheduling_point,node", "P3,N1"], "N1 is a PNODE"),
        ("interties", ["intertie,import_mw,export_mw", "BG,1,1", "bg,2,1"], "line 2 has a different value"),
        ("interties", ["intertie,import_mw,export_mw", "BG,1,1", "Total,1,1"], "line 3, intertie: .* row of totals"),
        ("areas", ["ibaa,pricing_option", "X,4.00E+00"], "pricing_option: Value 4 is not"),
        ("resources", ["resource_id,subsystem,role", "CITY,YS,GEN"], "does not fit a resource whose kind is LOAD"),
        ("readings", ["trade_date,hour,measure,code,mw", f"{DAY},1,meter,S1,1"], "'S1' is not a physical resource"),
    ],
)
def test_a_bad_file_names_its_cause_and_changes_nothing(kind, lines, cause):
    factor_versions = Factor.history.count()
    subsystems = list(IbaaLayout(TRADE_DATE).area_of)
    with pytest.raises(FileError, match=cause):
        table(kind, *lines)
    assert Factor.history.count() == factor_versions
    assert list(IbaaLayout(TRADE_DATE).area_of) == subsystems


def test_an_undated_change_leaves_closed_hours_and_absent_columns_alone():
    send_parts(part("IMP", "IMPORT", 1))
    summary = load_table("areas", {"ibaa": "Y", "pricing_option": 1}, {"ibaa": "X", "pricing_option": 3}, now=SETTLED)
    assert summary == "0 added, 1 changed, 1 unchanged."
    versions = Area.objects.filter(code="Y").values("effective_from", "modeling_option", "pricing_option")
    assert list(versions) == [
        {"effective_from": date(2026, 7, 16), "modeling_option": 2, "pricing_option": 1},
        {"effective_from": date(2000, 1, 1), "modeling_option": 2, "pricing_option": 3},
    ]


def test_a_new_undated_row_restates_no_settled_day():
    load_table("areas", ibaa="X", pricing_option=2)
    send_parts(part("IMP", "IMPORT", 100))
    load_prices()
    settled_lines()
    load_table("aggregations", aggregation="NEW", subsystem="SOUTH", load_mw=400, now=SETTLED)
    assert settled_lines()[0].amount == -3550
    assert Statement.objects.count() == 1


def test_a_last_date_alone_cannot_reach_a_settled_day():
    send_parts(part("IMP", "IMPORT", 100))
    run_due_work(SETTLED)
    with pytest.raises(FileError, match="would change hours that have closed"):
        load_table("subsystems", subsystem="NORTH", ibaa="X", effective_to="2026-07-14", now=SETTLED)


@pytest.mark.parametrize(("day", "import_mw", "factor_count"), [(9, 200, 4), (12, 50, 1), (13, 200, 4)])
def test_a_version_with_both_dates_gives_way_to_the_one_before(day, import_mw, factor_count):
    dates = {"effective_from": "2026-07-10", "effective_to": "2026-07-12"}
    load_table("interties", intertie="BG", import_mw=50, export_mw=50, **dates)
    load_table("factors", factor("S1", imports=1, exports=1), **dates)
    layout = IbaaLayout(date(2026, 7, day))
    assert layout.interties["BG"].import_mw == import_mw
    assert len(layout.factor_rows["NH"]) == factor_count


def test_a_bus_that_the_published_case_lacks_is_refused():
    load("ibaa_network", three_buses())
    with pytest.raises(FileError, match=r"line 2, bus: .* has no bus 9 in its IBAA set"):
        load_table("system_resources", system_resource="S4", subsystem="NORTH", node="N1", bus=9)
