"""Times the network study beside PYPOWER's DC dispatch, each from reading the file to its prices and flows."""

import sys
from pathlib import Path
from statistics import median
from timeit import repeat

import django


def main(path: Path) -> None:
    django.setup()
    from ibaa.studies import run_study
    from market.files.source import InputFile
    from tests.ibaa import peer

    runs = {
        "InterSC": lambda: run_study(InputFile.from_path(path), [], None),
        "PYPOWER": lambda: peer.dispatch(peer.read(path)),
    }
    # The first run of each imports its libraries.
    ours, theirs = (median(repeat(run, number=1, repeat=8)[1:]) for run in runs.values())
    print(f"{path.name}: InterSC {ours * 1000:.0f} ms, PYPOWER {theirs * 1000:.0f} ms, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
