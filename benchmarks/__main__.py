"""`make bench`: makes its own markets, and prints each figure beside its baseline from the same run."""

import io
import os
import signal
import sys
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import django

from benchmarks import offline, ranges, shadow
from benchmarks.markets import HEAVY, ORDINARY, write_market
from benchmarks.reporting import SHARED
from portal.memory import collect_garbage_less_often
from soak.cluster import Cluster

PARTS = ("replay", "shadow", "prices", "network", "closes", "deals", "api", "pages", "ranges")

Parts = dict[str, Callable[[], object]]


@cache
def _market(folder: Path, trade_hours: int) -> Path:
    """A market's files, which are written when a part first needs them."""
    write_market(its_folder := folder / f"market-{trade_hours}", trade_hours)
    return its_folder


def _commands(folder: Path) -> Parts:
    """The parts that time a whole command, which must not inherit the benchmark's settings."""
    return {
        "replay": lambda: offline.replay(_market(folder, ORDINARY), _market(folder, HEAVY)),
        "shadow": lambda: shadow.measure(folder / "shadow"),
    }


def _in_django(folder: Path, cluster: Cluster) -> Parts:
    """Sets Django up, and gives the other parts."""
    os.environ.update(cluster.environment)
    collect_garbage_less_often()
    django.setup()
    from benchmarks import closes, deals, pages, serving  # these need Django

    load_heavy_day = cache(lambda: closes.load_day_ahead(_market(folder, HEAVY)))

    def api() -> None:
        load_heavy_day()
        serving.measure(cluster)

    return {
        "prices": lambda: offline.prices(folder),
        "network": offline.network,
        "closes": lambda: closes.measure(load_heavy_day(), _market(folder, HEAVY)),
        "deals": lambda: deals.measure(folder / "deals"),
        "api": api,
        "pages": lambda: pages.measure(_market(folder, ORDINARY)),
        "ranges": lambda: ranges.measure(folder / "ranges"),
    }


def _run(parts: Parts, names: list[str]) -> list[str]:
    """Runs those of the parts that are named, and returns any that failed. One that fails does not stop the others."""
    failed = []
    for name in filter(names.__contains__, parts):
        started_at = perf_counter()
        try:
            parts[name]()
        except Exception:
            traceback.print_exc()
            failed.append(name)
        print(f"      ({name} took {perf_counter() - started_at:.0f} s, with its set-up)")
    return failed


def main(names: list[str]) -> None:
    if not set(names) <= set(PARTS) or not SHARED.is_dir():
        sys.exit(f"Name any of: {' '.join(PARTS)}. The baselines need ../shared beside the checkout.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)
    settings = {
        "DJANGO_SETTINGS_MODULE": "benchmarks.settings",
        "INTERSC_RATE_LIMIT": "1000000",
        "INTERSC_PRODUCTION": "false",
    }
    with TemporaryDirectory(prefix="intersc-bench-") as scratch, Cluster(folder := Path(scratch), settings) as cluster:
        failed = _run(_commands(folder), names)
        failed += _run(_in_django(folder, cluster), names)
    if failed:
        sys.exit(f"These parts failed, so some of their figures are missing: {' '.join(failed)}.")


if __name__ == "__main__":
    main(sys.argv[1:] or list(PARTS))
