"""Replay, a day of prices, and the network study."""

import os
import re
import sqlite3
import subprocess
import sys
import zipfile
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import median
from threading import Event, Thread
from time import perf_counter
from typing import TypeVar

from benchmarks.reporting import SHARED, against, report, seconds

T = TypeVar("T")


def _load_baseline(folder: Path) -> float:
    return float(subprocess.check_output([sys.executable, str(SHARED / "tools/baseline_load.py"), str(folder)]))


def baseline_seconds(folder: Path) -> float:
    return median(_load_baseline(folder) for _ in range(3))


def beside_baseline(folder: Path, *runs: Callable[[], T]) -> tuple[list[T], float]:
    """What each run gives, and the median of the baseline's seconds before, halfway through and after them.

    The machine's speed drifts, so a baseline that was taken minutes earlier would say little.
    """
    results, baselines = [], [_load_baseline(folder)]
    for number, run in enumerate(runs, start=1):
        results.append(run())
        if number in (len(runs) // 2, len(runs)):
            baselines.append(_load_baseline(folder))
    return results, median(baselines)


def _megabytes_of(pid: int) -> float:
    """The memory of a process and its children, with each page that they share counted once. It needs Linux."""
    try:
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        found = re.search(r"^Pss: +(\d+) kB", Path(f"/proc/{pid}/smaps_rollup").read_text(), re.MULTILINE)
    except OSError:  # it has just ended
        return 0
    own = int(found[1]) / 1024 if found else 0
    return own + sum(_megabytes_of(int(child)) for child in children)


def _replayed(folder: Path) -> tuple[float, float]:
    """The seconds and the peak megabytes of the whole command, with its second process."""
    command = [sys.executable, "-m", "portal.cli", "replay", str(folder), "--out", str(folder / "out")]
    samples = [0.0]
    has_ended = Event()

    def sample(pid: int) -> None:
        while not has_ended.wait(0.25):
            samples.append(_megabytes_of(pid))

    started = perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        Thread(target=sample, args=[process.pid], daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
    has_ended.set()
    if status:
        raise RuntimeError(f"The replay of {folder} failed.")
    # The kernel's figure misses no peak, but is of the larger process alone.
    return perf_counter() - started, max(usage.ru_maxrss / 1024, *samples)


def replay(ordinary_day: Path, heavy_day: Path) -> None:
    runs, baseline = beside_baseline(ordinary_day, *[partial(_replayed, ordinary_day)] * 3)
    ordinary = median(taken for taken, _ in runs)
    against("replay, ordinary day", ordinary, baseline, 20)
    [(heavy, peak_mb)], baseline = beside_baseline(heavy_day, partial(_replayed, heavy_day))
    against("replay, heavy day", heavy, baseline, 12)
    against("growth from ordinary to heavy", heavy, ordinary, 13)
    report("peak memory, heavy day", f"{peak_mb:.0f} MB", "600 MB", peak_mb <= 600)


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
    against("the 240-bus study, against PYPOWER", ours, theirs, 1 / 15)

    large = SHARED / "networks/pglib_opf_case3022_goc.m"
    alone = peer.clarabel_run(peer.read(large))
    pairs = [(seconds(lambda: run_study(InputFile.from_path(large), [], None)), seconds(alone)) for _ in range(5)]
    ours, theirs = map(median, zip(*pairs, strict=True))
    against("the 3,022-bus study, against Clarabel alone", ours, theirs, 3)
