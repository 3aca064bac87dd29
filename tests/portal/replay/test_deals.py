"""A scenario's deals.csv, and the deal_results.csv that it gives."""

from collections import Counter

import pytest

from market.import_export.errors import FileError
from portal.replay.folder import unread_files
from portal.replay.outputs import write_outputs
from portal.replay.scenario import play
from tests.portal.replay.support import TRADES, rows_of, write
from tests.support import shared

HEADER = "submitted_at,submitter,action,product,market,start_date,end_date,hours,days,from_sc,to_sc,location,name,mw"
USUAL = {
    "submitted_at": "2026-07-01T09:00-07:00",
    "submitter": "A",
    "product": "APN",
    "market": "DA",
    "start_date": "2026-07-15",
    "end_date": "2026-07-16",
    "hours": "1",
    "from_sc": "A",
    "to_sc": "B",
    "location": "NP15",
    "mw": "5",
}
PRICES = "location,market,start,lmp\nNP15,DA,2026-07-15T07:00Z,30\nNP15,DA,2026-07-16T07:00Z,40\n"


def deals_csv(*rows):
    lines = (",".join((USUAL | row).get(column, "") for column in HEADER.split(",")) for row in rows)
    return "\n".join([HEADER, *lines]) + "\n"


@pytest.fixture
def replayed(db, tmp_path):
    """Replays some deals, with no trades.csv unless one is given, and returns what was played and its summary."""

    def run(deals, trades=None, **options):
        write(tmp_path, {"prices/p.csv": PRICES, "trades.csv": trades or ""})
        if not trades:
            (tmp_path / "trades.csv").unlink()
        if deals:
            (tmp_path / "deals.csv").write_bytes(deals if isinstance(deals, bytes) else deals.encode())
        (tmp_path / "out").mkdir()
        played = play(tmp_path, lambda *_: None, **options)
        return played, write_outputs(played, tmp_path / "out")

    return run


def results(folder, *columns):
    return [tuple(row[column] for column in columns) for row in rows_of(folder / "out/deal_results.csv")]


@pytest.mark.slow
def test_the_reference_scenario_settles_to_the_cent(db, tmp_path):
    folder = shared("scenarios/deals")
    expected = rows_of(folder / "expected/statement.csv")

    assert write_outputs(play(folder, lambda *_: None), tmp_path).is_complete
    found = Counter(tuple(row[column] for column in expected[0]) for row in rows_of(tmp_path / "statement.csv"))
    assert found == Counter(tuple(row.values()) for row in expected)


def test_deals_need_no_file_of_trades(replayed, tmp_path):
    _, summary = replayed(deals_csv({}, {"submitter": "b"}))

    assert summary.charged == 5 * 30 + 5 * 40
    assert results(tmp_path, "submitter", "status") == [("A", "V"), ("A", "V"), ("B", "V"), ("B", "V")]
    assert unread_files(tmp_path, [tmp_path / "out"]) == []


def test_a_bad_row_is_rejected_alone(replayed, tmp_path):
    bad = [
        {"end_date": "2026-07-14"},
        {"end_date": "2036-07-16"},
        {"hours": "peak", "days": "Sun"},
        {"submitted_at": "noon"},
        {"submitter": "NOBODY"},
        {"action": "end", "end_date": "", "name": "NO-SUCH"},
    ]
    played, summary = replayed(deals_csv({}, {"submitter": "B"}, *bad))

    assert summary.is_complete
    assert summary.charged == 350
    assert results(tmp_path, "line", "status", "code")[4:] == [
        ("4", "RJ", "BAD_DATE"),
        ("5", "RJ", "BAD_DATE"),
        ("6", "RJ", "BAD_HOURS"),
        ("7", "RJ", "BAD_ROW"),
        ("8", "RJ", "UNKNOWN_SC"),
        ("9", "RJ", "NOTHING_TO_END"),
    ]
    assert played.notes[0].startswith("deals.csv, line 4, end_date: The end date is before 2026-07-15.")


def test_a_replacement_draws_a_warning_that_names_the_line(replayed, tmp_path):
    played, _ = replayed(deals_csv({}, {"start_date": "2026-07-16", "mw": "6"}))

    assert played.notes[0].startswith("deals.csv, line 3: It replaces the deal of line 2 ")
    assert results(tmp_path, "line", "mw", "status") == [("2", "5", "RJ"), ("2", "5", "O"), ("3", "6", "RJ")]


def test_an_end_before_any_window_is_listed_with_the_hours_that_it_took(replayed, tmp_path):
    replayed(deals_csv({}, {"action": "end", "end_date": ""}))

    assert results(tmp_path, "line", "status") == [("2", "CX"), ("2", "CX"), ("3", "CX")]


def test_at_one_instant_a_deal_goes_before_a_trade(replayed, tmp_path):
    at = "2026-07-14T09:00-07:00"
    trades = f"action,{TRADES}cancel,{at},A,APN,DA,2026-07-15,1,A,B,NP15,,,\n"
    replayed(deals_csv({"submitted_at": at}), trades)

    assert results(tmp_path, "status")[0] == ("CX",)


def test_a_file_as_excel_saves_it_gives_the_same_result(replayed):
    lines = [
        "Submitted At;Submitter;Product;Market;Start Date;End Date;Hours;Days;Seller;Buyer;Location;Name;MW",
        *(f'2026-07-01T09:00-07:00;{sc};apn;DA;7/15/2026;7/16/2026;HE01;"wed;Thursday";A;B;NP15;;2,5' for sc in "AB"),
    ]
    _, summary = replayed("\r\n".join(lines).encode("utf-16"))

    assert summary.charged == 175


def test_a_file_that_lacks_a_column_is_refused_whole(replayed):
    with pytest.raises(FileError, match="the header lacks end_date"):
        replayed(deals_csv({}).replace("end_date", "until_when"))


EARLY = TRADES + "".join(
    f"2026-07-01T09:00-07:00,{sc},APN,DA,{day},1,A,B,NP15,,,5\n" for sc in "AB" for day in ("2026-07-15", "2026-07-16")
)


def test_trades_past_the_windows_are_rejected_unless_deals_are_asked_for(replayed, tmp_path):
    replayed("", EARLY)

    assert [row["code"] for row in rows_of(tmp_path / "out/results.csv")] == ["WINDOW_NOT_OPEN"] * 4
    assert not (tmp_path / "out/deal_results.csv").exists()


def test_trades_that_become_deals_keep_their_lines(replayed, tmp_path):
    _, summary = replayed("", EARLY, make_deals=True)
    found = [(row["line"], row["trade_date"], row["status"]) for row in rows_of(tmp_path / "out/results.csv")]

    assert summary.charged == 350
    assert found == [
        ("2", "2026-07-15", "V"),
        ("3", "2026-07-16", "V"),
        ("4", "2026-07-15", "V"),
        ("5", "2026-07-16", "V"),
    ]
