import csv
import os
import subprocess
from collections import Counter

import pytest

from market.import_export.errors import FileError
from market.import_export.workbooks import write_xlsx
from portal.replay.folder import unread_files
from portal.replay.outputs import write_outputs
from portal.replay.scenario import play
from tests.market.services.loading.test_price_history import EARLY, LATE, assumed, stated
from tests.support import HEADERS, INTERSC, shared

TRADES = "submitted_at,submitter,product,market,trade_date,hour,from_sc,to_sc,location,name,depends_on,mw\n"
SMALL = {
    "coordinators.csv": "sc_id,name\nA,Example A\nB,Example B\n",
    "locations.csv": "location,kind\nNP15,HUB\n",
    "resources.csv": "resource_id,sc_id,node,hub,pmax_mw\n",
    "trades.csv": TRADES + "".join(f"2026-07-14T11:30-07:00,{sc},APN,DA,2026-07-15,1,A,B,NP15,=X,,5\n" for sc in "AB"),
}


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def write(folder, files):
    for name, text in (SMALL | files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def replay(folder, files, *options):
    write(folder, files)
    command = [*INTERSC, "replay", folder, "--out", folder / "out", *options]
    return subprocess.run(command, capture_output=True, text=True, cwd=folder)


@pytest.mark.parametrize(
    "scenario",
    ["worked-examples", *(pytest.param(each, marks=pytest.mark.slow) for each in ("long-day", "real-prices"))],
)
def test_every_status_mw_and_cent_is_as_expected(db, tmp_path, scenario):
    folder = shared(f"scenarios/{scenario}")
    assert write_outputs(play(folder, lambda *_: None), tmp_path).is_complete
    for name in ("results.csv", "statement.csv"):
        expected, found = rows_of(folder / "expected" / name), rows_of(tmp_path / name)
        columns = list(expected[0])
        assert Counter(tuple(r[c] for c in columns) for r in found) == Counter(tuple(r.values()) for r in expected)


def test_a_missing_price_exits_3_and_a_name_stays_text(tmp_path):
    assert replay(tmp_path, {}).returncode == 3
    lines = rows_of(tmp_path / "out/statement.csv")
    assert [(line["name"], line["price"], line["amount"]) for line in lines] == [("'=X", "", "")] * 2


def test_rules_move_the_close_and_a_bad_row_falls_alone(tmp_path):
    trades = SMALL["trades.csv"] + "noon,A,APN,DA,2026-07-15,1,A,B,NP15,,,5\n"
    assert replay(tmp_path, {"rules.toml": 'da_close = "11:00"', "trades.csv": trades}).returncode == 0
    codes = {row["line"]: row["code"] for row in rows_of(tmp_path / "out/results.csv")}
    assert codes == {"2": "WINDOW_CLOSED", "3": "WINDOW_CLOSED", "4": "BAD_ROW"}


def test_an_unreadable_input_exits_2_naming_file_line_and_field(tmp_path):
    done = replay(tmp_path, {"locations.csv": "location,kind\nNP15,HUB\nX,PLACE\n"})
    assert done.returncode == 2
    assert "locations.csv, line 3, kind: 'PLACE' is not one of" in done.stderr


def test_a_named_database_must_be_empty(tmp_path):
    url = f"sqlite:///{tmp_path}/kept.sqlite3"
    assert [replay(tmp_path, {}, "--database", url).returncode for _ in range(2)] == [3, 2]


def test_read_prints_clean_csv_in_any_locale(tmp_path):
    header = "Product;Market;Trade Date;Hour;From SC;To SC;Location;Name;MW"
    (tmp_path / "t.csv").write_text(f"{header}\nsrt;rt;7/15/2026;HE07;A;B;;Caf\xe9;2,5", encoding="utf-16")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    printed = subprocess.check_output([*INTERSC, "read", "trades", tmp_path / "t.csv"], env=environment)
    assert printed.decode().splitlines()[1] == ",,submit,SPT,RT,2026-07-15,,7,,,A,B,,Caf\xe9,,2.5,,"


def test_the_short_day_settles_each_hour_at_its_own_price(tmp_path):
    sides = (f"2026-03-07T09:00-08:00,{sc},APN,DA,2026-03-08,2-4,A,B,NP15,,,1\n" for sc in "AB")
    # 01:00 PST and 03:00 PDT are one hour apart.
    prices = f"{HEADERS['prices']}\n2026-03-08T09:00Z,NP15,DAM,LMP,20\n2026-03-08T10:00Z,NP15,DAM,LMP,40\n"
    (tmp_path / "prices").mkdir()
    assert replay(tmp_path, {"trades.csv": TRADES + "".join(sides), "prices/dam.csv": prices}).returncode == 0
    charged = {line["hour"]: line["amount"] for line in rows_of(tmp_path / "out/statement.csv") if line["sc_id"] == "A"}
    assert charged == {"2": "20.00", "4": "40.00"}


def test_a_scenarios_trades_may_be_a_workbook(db, tmp_path):
    for name, text in SMALL.items():
        (tmp_path / name).write_text(text)
    header, *rows = csv.reader(SMALL["trades.csv"].splitlines())
    (tmp_path / "trades.xlsx").write_bytes(write_xlsx({"Trades": (header, rows)}))
    with pytest.raises(FileError, match=r"is here as trades\.xlsx too"):
        play(tmp_path, lambda *_: None)
    (tmp_path / "trades.csv").unlink()
    assert write_outputs(play(tmp_path, lambda *_: None), tmp_path).statuses == {"V": 2}


def played_with(folder, prices):
    """What A is charged for its 5 MWh on those price files, and the replay's notes."""
    write(folder, {f"prices/{name}": text.replace(",NODE,DAM", ",NP15,DAM") for name, text in prices.items()})
    played = play(folder, lambda *_: None)
    return write_outputs(played, folder).charged, "\n".join(played.notes)


def test_the_later_download_is_settled_on_whatever_its_folder(db, tmp_path):
    charged, notes = played_with(tmp_path, {f"a/{LATE}": stated(45), f"b/{EARLY}": stated(30)})
    assert charged == 225
    assert f"prices/a/{LATE} is a later download than prices/b/{EARLY}" in notes


def test_two_files_in_no_order_are_said_to_disagree(db, tmp_path):
    _, notes = played_with(tmp_path, {"a/dam.csv": stated(45), "b/dam.csv": stated(30)})
    assert "prices/b/dam.csv and prices/a/dam.csv disagree on 1 price" in notes


@pytest.mark.parametrize("name", ["a.csv", "z.csv"])
def test_an_assumed_market_does_not_replace_the_day_ahead_price(db, tmp_path, name):
    charged, notes = played_with(tmp_path, {"dam.csv": stated(30), name: assumed(88).replace("NODE", "NP15")})
    assert charged == 150
    assert f"prices/{name}: No market is stated" in notes


def test_every_file_that_is_not_read_is_named(tmp_path):
    unread = ["Bids.txt", "old/bids.csv", "prices/.july.csv", "prices/notes.md"]
    unlisted = [".DS_Store", "README.md", "expected/results.csv", "out/a.csv", "prices/a.csv"]
    write(tmp_path, dict.fromkeys(unread + unlisted, ""))
    (tmp_path / "prices/shortcut").symlink_to(tmp_path / "gone")
    assert unread_files(tmp_path, outputs=[tmp_path / "out"]) == [*unread, "prices/shortcut"]


def test_the_command_prints_what_was_not_read(tmp_path):
    done = replay(tmp_path, {"trades.csv": TRADES.replace("mw", "mw,trader"), "bids.txt": ""})
    notes, files = done.stderr.splitlines()
    assert notes.startswith("trades.csv: ")
    assert "trader" in notes
    assert files.endswith(": bids.txt.")
