from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import quantiles
from time import perf_counter

SHARED = Path(__file__).resolve().parent.parent.parent / "shared"


def seconds(work: Callable[[], object]) -> float:
    started = perf_counter()
    work()
    return perf_counter() - started


def percentile(samples: Sequence[float], which: int) -> float:
    return quantiles(samples, n=100, method="inclusive")[which - 1]


def report(what: str, figure: str, target: str, is_met: bool) -> None:
    print(f"{'met ' if is_met else 'MISS'}  {what}: {figure} (target: {target})", flush=True)


def against(what: str, taken: float, baseline: float, most: float) -> None:
    figure = f"{taken:.3g} s against {baseline:.3g} s, {taken / baseline:.2f}x"
    report(what, figure, f"{most:g}x", taken <= most * baseline)
