"""Tells from a trade's history whether a side has changed. That ends a decline, and makes a proposal lapse."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from trades.domain.codes import Step


class SideEntry(NamedTuple):
    """An entry that one side made in an hour's history, with that side's MW and whether a deal sent the hour."""

    hour: int
    side: str
    step: str
    mw: Decimal | None
    by_deal: bool


def shows_a_change(entries: Iterable[SideEntry]) -> bool:
    """Whether these entries change a side's hours or MW, even if a later one changes them back.

    Sending the same MW again is no change. Nor is an hour that a deal sends for the first time, as its window opens.
    """
    by_place = defaultdict(list)
    for entry in entries:
        by_place[entry.hour, entry.side].append(entry)
    for made in by_place.values():
        if made[0].step == Step.SUBMITTED and not made[0].by_deal:
            return True
        if made[-1].step != Step.SUBMITTED or len({entry.mw for entry in made}) > 1:
            return True
        if any(entry.step in (Step.CANCELLED, Step.SIDE_LOST) for entry in made):
            return True
    return False
