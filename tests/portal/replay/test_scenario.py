"""Playing a folder of files from its first submission to its statements."""

from collections import Counter

import pytest

from portal.replay.outputs import write_outputs
from portal.replay.scenario import play
from tests.market.price_files import EARLY, LATE, assumed, stated
from tests.portal.replay.support import SMALL, TRADES, rows_of, write
from tests.support import HEADERS, shared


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
        found_rows = Counter(tuple(row[column] for column in columns) for row in found)
        assert found_rows == Counter(tuple(row.values()) for row in expected)


def played_to_the_end(folder, files):
    """Replays in this process, and writes the outputs beside the inputs."""
    write(folder, files)
    return write_outputs(play(folder, lambda *_: None), folder)


def test_rules_move_the_close_and_a_bad_row_falls_alone(db, tmp_path):
    trades = SMALL["trades.csv"] + "noon,A,APN,DA,2026-07-15,1,A,B,NP15,,,5\n"

    outputs = played_to_the_end(tmp_path, {"rules.toml": 'da_close = "11:00"', "trades.csv": trades})

    assert outputs.is_complete
    codes = {row["line"]: row["code"] for row in rows_of(tmp_path / "results.csv")}
    assert codes == {"2": "WINDOW_CLOSED", "3": "WINDOW_CLOSED", "4": "BAD_ROW"}


def test_the_short_day_settles_each_hour_at_its_own_price(db, tmp_path):
    sides = (f"2026-03-07T09:00-08:00,{sc},APN,DA,2026-03-08,2-4,A,B,NP15,,,1\n" for sc in "AB")
    # 01:00 PST and 03:00 PDT are one hour apart.
    prices = f"{HEADERS['prices']}\n2026-03-08T09:00Z,NP15,DAM,LMP,20\n2026-03-08T10:00Z,NP15,DAM,LMP,40\n"

    outputs = played_to_the_end(tmp_path, {"trades.csv": TRADES + "".join(sides), "prices/dam.csv": prices})

    assert outputs.is_complete
    charged = {line["hour"]: line["amount"] for line in rows_of(tmp_path / "statement.csv") if line["sc_id"] == "A"}
    assert charged == {"2": "20.00", "4": "40.00"}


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
