"""Replay, a day of prices, and the network study."""

import os
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter

from benchmarks.reporting import SHARED, against, report, seconds


def baseline_seconds(folder: Path) -> float:
    command = [sys.executable, str(SHARED / "tools/baseline_load.py"), str(folder)]
    return median(float(subprocess.check_output(command)) for _ in range(3))


def _replayed(folder: Path) -> tuple[float, float]:
    """The seconds and the peak megabytes of the whole command."""
    command, started = (
        [sys.executable, "-m", "portal.cli", "replay", str(folder), "--out", str(folder / "out")],
        perf_counter(),
    )
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"The replay of {folder} failed.")
    return perf_counter() - started, usage.ru_maxrss / 1024


def replay(folder: Path, baselines: dict[str, float]) -> None:
    (ordinary, _), (heavy, peak_mb) = _replayed(folder / "ordinary"), _replayed(folder / "heavy")
    against("replay, ordinary day", ordinary, baselines["ordinary"], 20)
    against("replay, heavy day", heavy, baselines["heavy"], 12)
    against("growth from ordinary to heavy", heavy, ordinary, 13)
    report("peak memory, heavy day", f"{peak_mb:.0f} MB", "under 1 GB", peak_mb < 1024)


def prices(folder: Path) -> None:
    """Both read the unpacked CSV, and store it in a new SQLite database."""
    import pandas

    from market.import_export.input_file import InputFile
    from market.services import clock
    from market.services.loading.kinds import load_file
    from portal.replay.database import empty_database

    with zipfile.ZipFile(SHARED / "oasis/PRC_LMP_DAM_20200101_all_apnodes.zip") as archive:
        path = Path(archive.extract(archive.namelist()[0], folder))

    def with_pandas(number: int) -> None:
        frame = pandas.read_csv(path)
        with closing(sqlite3.connect(folder / f"pandas{number}.sqlite3")) as database:
            frame[frame["LMP_TYPE"] == "LMP"].to_sql("prices", database, index=False)

    ours = []
    for number in range(3):
        with empty_database(f"sqlite:///{folder}/prices{number}.sqlite3"):
            ours.append(seconds(lambda: load_file(kind="prices", file=InputFile.from_path(path), now=clock.now())))
    against("the 32 MB day of prices", median(ours), median(seconds(partial(with_pandas, n)) for n in range(3)), 3)


def network() -> None:
    """Each goes from the file to its prices and flows. The first run of each imports its libraries."""
    from ibaa.services.studies import run_study
    from market.import_export.input_file import InputFile
    from tests.ibaa import peer

    path = SHARED / "networks/pglib_opf_case240_pserc.m"
    runs = (lambda: run_study(InputFile.from_path(path), [], None)), (lambda: peer.dispatch(peer.read(path)))
    ours, theirs = (median([seconds(run) for _ in range(8)][1:]) for run in runs)
    against("the 240-bus study, against PYPOWER", ours, theirs, 1)
