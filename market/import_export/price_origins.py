"""Where a price came from, and which of two files holds when they differ."""

import re
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime
from enum import Enum
from typing import NamedTuple

from market.domain.hours import PACIFIC
from market.domain.values import counted
from market.import_export.input_file import InputFile

# OASIS ends a name with the Pacific time of the download: 20260715_20260716_PRC_LMP_DAM_20260714_14_00_00_v12.csv.
_TIME_IN_NAME = re.compile(r"(?<!\d)(20\d\d)(\d\d)(\d\d)[_ -](\d\d)[_ -](\d\d)[_ -](\d\d)(?!\d)")
_OASIS_NAME = re.compile(r"(PRC|ATL|GRP)[_ -]|\d[_ -]v\d", re.IGNORECASE)
_NEVER = datetime.min.replace(tzinfo=UTC)
_MOST_PAIRS = 20


def download_time(name: str) -> datetime | None:
    """The time in an OASIS file's name, or else in that of the nearest archive or folder around it."""
    for part in reversed(name.split("/")):
        if _OASIS_NAME.search(part) and (found := _TIME_IN_NAME.search(part)):
            year, month, day, hour, minute, second = map(int, found.groups())
            with suppress(ValueError):
                return datetime(year, month, day, hour, minute, second, tzinfo=PACIFIC).astimezone(UTC)
    return None


class Origin(NamedTuple):
    """A price file, or one member of an archive. `is_assumed` means that it does not state its market."""

    name: str
    downloaded_at: datetime | None = None
    is_assumed: bool = False

    @property
    def rank(self) -> tuple[bool, datetime]:
        """Sorts a file after every one that it overrules."""
        return not self.is_assumed, self.downloaded_at or _NEVER

    def overrules(self, other: "Origin") -> bool:
        """Whether this file's prices hold over another's.

        A stated market beats an assumed one, and then a later download beats an earlier.
        """
        if self.is_assumed != other.is_assumed:
            return other.is_assumed
        if self.downloaded_at is None or other.downloaded_at is None:
            return False
        return self.downloaded_at > other.downloaded_at


class Ruling(Enum):
    """Why one file's price holds over another's. Each value is what the user is told."""

    LATER = "{kept} is a later download than {lost}, and corrects {prices} in it."
    OLDER = "{lost} is an older download than {kept}, and differs on {prices}. The later download holds."
    STATED = "{lost} does not state its market, and differs from {kept} on {prices}. The stated market holds."
    STORED = (
        "{lost} does not state its market, and differs from {kept} on {prices}. What was stored holds: "
        "add a market column to correct it."
    )
    LOADED_LAST = (
        "{kept} and {lost} disagree on {prices}, and nothing says which is the later download. "
        "{kept} holds, because it was loaded last."
    )


class _Pair(NamedTuple):
    """The names of two files that differ, and why the one holds."""

    ruling: Ruling
    kept: str
    lost: str


class Differences:
    """Counts the prices on which each pair of files differs, so that each pair is told of once."""

    def __init__(self) -> None:
        self._counts: Counter[_Pair] = Counter()

    def add(self, ruling: Ruling, *, kept: Origin, lost: Origin) -> None:
        self._counts[_Pair(ruling, kept.name, lost.name)] += 1

    def note_on(self, file: InputFile) -> None:
        # A guess at the order matters most, so it is never among those cut from a long list.
        pairs = sorted(self._counts, key=lambda pair: pair.ruling != Ruling.LOADED_LAST)
        for pair in pairs[:_MOST_PAIRS]:
            ruling, kept, lost = pair
            count = self._counts[pair]
            earlier = f"an earlier {lost}" if lost == kept and ruling == Ruling.LOADED_LAST else lost
            file.note(ruling.value.format(kept=kept, lost=earlier, prices=counted(count, "prices")))
        if rest := pairs[_MOST_PAIRS:]:
            count = sum(self._counts[pair] for pair in rest)
            file.note(f"Other pairs of files differ on {counted(count, 'more prices')}.")
