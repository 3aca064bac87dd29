"""The commands `replay` and `read`, each in a process of its own: exit codes, and what is printed."""

import os
import subprocess

import pytest

from tests.portal.replay.support import TRADES, replay, rows_of
from tests.support import INTERSC


def test_a_missing_price_exits_3_and_a_name_stays_text(tmp_path):
    assert replay(tmp_path, {}).returncode == 3

    lines = rows_of(tmp_path / "out/statement.csv")
    assert [(line["name"], line["price"], line["amount"]) for line in lines] == [("'=X", "", "")] * 2


def test_an_unreadable_input_exits_2_naming_file_line_and_field(tmp_path):
    done = replay(tmp_path, {"locations.csv": "location,kind\nNP15,HUB\nX,PLACE\n"})

    assert done.returncode == 2
    assert "locations.csv, line 3, kind: 'PLACE' is not one of" in done.stderr


@pytest.mark.slow
def test_a_named_database_must_be_empty(tmp_path):
    url = f"sqlite:///{tmp_path}/kept.sqlite3"

    first = replay(tmp_path, {}, "--database", url)
    second = replay(tmp_path, {}, "--database", url)

    assert first.returncode == 3
    assert second.returncode == 2


def test_read_prints_clean_csv_in_any_locale(tmp_path):
    header = "Product;Market;Trade Date;Hour;From SC;To SC;Location;Name;MW"
    (tmp_path / "t.csv").write_text(f"{header}\nsrt;rt;7/15/2026;HE07;A;B;;Caf\xe9;2,5", encoding="utf-16")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    printed = subprocess.check_output([*INTERSC, "read", "trades", tmp_path / "t.csv"], env=environment)

    assert printed.decode().splitlines()[1] == ",,submit,SPT,RT,2026-07-15,,7,,,A,B,,Caf\xe9,,2.5,,"


def test_the_command_prints_what_was_not_read(tmp_path):
    done = replay(tmp_path, {"trades.csv": TRADES.replace("mw", "mw,trader"), "bids.txt": ""})
    assert done.returncode == 0

    notes, files = done.stderr.splitlines()
    assert notes.startswith("trades.csv: ")
    assert "trader" in notes
    assert files.endswith(": bids.txt.")
