"""A replay's reports/, and what its summary says of them."""

import shutil
from dataclasses import dataclass
from datetime import date

import pytest

from market.reports.pages import Page, Scope, Section
from market.reports.tables import table
from portal.replay import reports
from portal.replay.outputs import write_outputs
from portal.replay.scenario import play
from tests.portal.replay.support import SMALL, rows_of, write
from tests.support import ROOT, shared

pytestmark = pytest.mark.usefixtures("db")


def summary_of(folder, out):
    out.mkdir(exist_ok=True)
    return write_outputs(play(folder, lambda *_: None), out)


@dataclass
class Gauge:
    hour: int
    day: date

    @property
    def warning(self):
        return "The tank leaks." if self.hour < 3 else ""


@dataclass
class Tank:
    gauges: list[Gauge] = table("Gauges")
    spare: list[Gauge] = table("Spare")


def read_tank(scope: Scope) -> Tank:
    return Tank([Gauge(hour, scope.trade_date) for hour in (1, 2, 3)])


def read_badly(scope: Scope) -> Tank:
    raise KeyError("valve")


def test_a_strangers_tables_are_written_for_every_date_and_a_failure_is_named(tmp_path, monkeypatch):
    pages = [Page("broken", "Broken", read_badly), Page("levels", "Levels", read_tank)]
    monkeypatch.setattr(reports, "sections", [Section("tank", "Tank", pages)])
    next_day = "2026-07-14T11:30-07:00,A,APN,DA,2026-07-16,1,A,B,NP15,X,,5\n"
    write(tmp_path, {"trades.csv": SMALL["trades.csv"] + next_day})
    summary = summary_of(tmp_path, tmp_path / "out")

    [path] = (tmp_path / "out/reports").iterdir()
    assert path.name == "tank-levels-gauges.csv"
    assert [row["trade_date"] for row in rows_of(path)] == ["2026-07-15"] * 3 + ["2026-07-16"] * 3
    assert "2026-07-16 HE1-2: The tank leaks." in str(summary)
    assert "the page tank-broken failed" in str(summary)
    assert not summary.is_complete


def test_with_no_such_data_earlier_reports_go_and_rejected_rows_are_named(tmp_path):
    bad_row = "2026-07-14T11:30-07:00,A,APN,DA,2026-07-15,1,A,NOBODY,NP15,Y,,5\n"
    stale = {"out/reports/gone-page-table.csv": "trade_date,mw\n", "out/reports/my-own-notes.csv": "mine\n"}
    write(tmp_path, {"trades.csv": SMALL["trades.csv"] + bad_row, **stale})
    summary = summary_of(tmp_path, tmp_path / "out")

    assert [path.name for path in (tmp_path / "out/reports").iterdir()] == ["my-own-notes.csv"]
    assert summary.warnings[0].endswith(": line 4.")


def test_a_row_that_is_unmatched_at_the_close_is_named(tmp_path):
    one_sided = "2026-07-14T11:30-07:00,A,APN,DA,2026-07-15,2-3,A,B,NP15,Y,,5\n"
    write(tmp_path, {"trades.csv": SMALL["trades.csv"] + one_sided})

    assert summary_of(tmp_path, tmp_path / "out").warnings == ["Trades rejected as unmatched at the close: line 4."]


def test_the_rejected_rows_of_deals_are_named(tmp_path):
    deals = (
        "submitted_at,submitter,product,market,start_date,end_date,hours,from_sc,to_sc,location,name,mw\n"
        "2026-07-14T11:30-07:00,A,APN,DA,2026-07-15,2026-07-15,2,A,B,NP15,ALONE,5\n"
        "2026-07-14T11:30-07:00,A,APN,DA,2026-07-15,2026-07-15,2,A,B,NOWHERE,LOST,5\n"
    )
    write(tmp_path, {"deals.csv": deals})

    assert summary_of(tmp_path, tmp_path / "out").warnings == [
        "Deals rejected as WRONG_LOCATION: line 3.",
        "Deals rejected as unmatched at the close: line 2.",
    ]


def test_a_balance_left_over_is_named(tmp_path):
    """Balancing never raises a load of zero, and the unit cannot go below its PMin."""
    folder = shutil.copytree(ROOT / "examples/ibaa", tmp_path / "in")
    (folder / "ibaa_resources.csv").write_text("resource_id,subsystem,pmin_mw\nRIVER_GEN,RIVER_ALL,50\n")
    (folder / "ibaa_subsystems.csv").write_text((folder / "ibaa_subsystems.csv").read_text() + "RIVER_ALL,RIVER\n")
    schedules = "market,trade_date,hour,resource_id,component,mw\nDA,2026-07-15,8,RIVER_GEN,BASE,60\n"
    (folder / "ibaa_schedules.csv").write_text(schedules)

    assert summary_of(folder, tmp_path / "out").warnings == [
        "2026-07-15 HE8: The base schedules of RIVER cannot be balanced: 50 MW of supply are left over."
    ]


def test_each_overload_is_named(tmp_path):
    warnings = summary_of(shared("cases/scenarios/overload"), tmp_path).warnings

    assert [each.partition(" is overloaded")[0] for each in warnings] == [
        "2026-07-15 DA and RT HE1: I1",
        "2026-07-15 DA and RT HE2: I1",
    ]


def test_what_cleared_is_in_the_report_of_intertie_use(tmp_path):
    summary_of(shared("cases/scenarios/cleared-on-intertie"), tmp_path)
    day_ahead = rows_of(tmp_path / "reports/ibaa-interties-use.csv")[0]

    assert float(day_ahead["import_use_mw"]) == 140
    assert day_ahead["overloaded"] == "true"
