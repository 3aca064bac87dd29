"""Who is cut when there is too little: the priority ladders, and the allocation after HASP."""

from collections.abc import Hashable, Mapping
from decimal import Decimal
from typing import TypeVar

from intersc.interface import Market, share_out
from plugins.priorities.domain.codes import ZERO, Priority

K = TypeVar("K", bound=Hashable)

DEMAND, SUPPLY = "demand", "supply"
# From the top rung down. The ISO's load ranks as DAPT demand, and a self-scheduled generator as supply.
LADDERS: dict[tuple[str, str], list[tuple[set[Priority], str]]] = {
    (Market.DA, DEMAND): [
        ({Priority.DAPT}, "ISO load, high-priority exports, and the exports of priority wheels"),
        ({Priority.DALPT}, "Low-priority exports, and the exports of other wheels"),
    ],
    (Market.DA, SUPPLY): [
        ({Priority.DAPT}, "Self-scheduled supply, and the imports of priority wheels"),
        ({Priority.DALPT}, "The imports of other wheels"),
    ],
    (Market.RT, DEMAND): [
        ({Priority.DAPT, Priority.RTPT}, "ISO load, supported exports, and the exports of priority wheels"),
        ({Priority.DALPT}, "Day-ahead low-priority exports, and those that lost their support"),
        ({Priority.RTLPT}, "Real-time low-priority exports"),
    ],
    (Market.RT, SUPPLY): [
        ({Priority.DAPT}, "Self-scheduled supply and priority wheels that cleared RUC"),
        ({Priority.RTPT}, "Real-time self-scheduled supply and priority wheels"),
        ({Priority.DALPT, Priority.RTLPT}, "The imports of other wheels"),
    ],
}


def rung_of(market: str, side: str, priority: Priority) -> int:
    """Where a priority stands on its ladder. The top rung is 1."""
    return next(rung for rung, (priorities, _) in enumerate(LADDERS[market, side], start=1) if priority in priorities)


def cuts(schedules: Mapping[K, tuple[int, Decimal]], shortfall_mw: Decimal) -> dict[K, Decimal]:
    """The MW cut from each schedule, given its rung and MW. The lowest rung goes first, and is cut pro rata."""
    cut: dict[K, Decimal] = {}
    for rung in sorted({rung for rung, _ in schedules.values()}, reverse=True):
        on_it = {key: mw for key, (its_rung, mw) in schedules.items() if its_rung == rung}
        cut |= share_out(shortfall_mw - sum(cut.values(), ZERO), on_it, on_it)
    return cut


def allocate(limit_mw: Decimal, asked: Mapping[K, Decimal], overrides: Mapping[K, Decimal]) -> dict[K, Decimal]:
    """Each claim's share of a limit.

    Overrides come first. The others share what is left in proportion to what they asked, and never get more.
    """
    fixed = {key: min(mw, asked[key]) for key, mw in overrides.items() if key in asked}
    fixed = share_out(limit_mw, fixed, fixed)
    others = {key: mw for key, mw in asked.items() if key not in fixed}
    return share_out(limit_mw - sum(fixed.values(), ZERO), others, others) | fixed
