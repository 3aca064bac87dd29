"""Which of a scenario's files are read."""

import csv

import pytest

from market.import_export.errors import FileError
from market.import_export.workbooks import write_xlsx
from portal.replay.folder import unread_files
from portal.replay.outputs import write_outputs
from portal.replay.scenario import play
from tests.portal.replay.support import SMALL, write


@pytest.fixture
def with_a_workbook(db, tmp_path):
    """The small scenario, with its trades in trades.xlsx as well."""
    write(tmp_path, {})
    header, *rows = csv.reader(SMALL["trades.csv"].splitlines())
    (tmp_path / "trades.xlsx").write_bytes(write_xlsx({"Trades": (header, rows)}))
    return tmp_path


def test_a_scenarios_trades_may_be_a_workbook(with_a_workbook):
    (with_a_workbook / "trades.csv").unlink()

    outputs = write_outputs(play(with_a_workbook, lambda *_: None), with_a_workbook)

    assert outputs.statuses == {"V": 2}


def test_trades_in_two_files_are_refused(with_a_workbook):
    with pytest.raises(FileError, match=r"is here as trades\.xlsx too"):
        play(with_a_workbook, lambda *_: None)


def test_every_file_that_is_not_read_is_named(tmp_path):
    unread = ["Bids.txt", "old/bids.csv", "prices/.july.csv", "prices/notes.md"]
    unlisted = [".DS_Store", "README.md", "expected/results.csv", "out/a.csv", "prices/a.csv"]
    write(tmp_path, dict.fromkeys(unread + unlisted, ""))
    (tmp_path / "prices/shortcut").symlink_to(tmp_path / "gone")

    assert unread_files(tmp_path, outputs=[tmp_path / "out"]) == [*unread, "prices/shortcut"]
