"""What an act would replace or take away, besides what it is plainly for."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from enum import StrEnum
from hashlib import sha256
from typing import NamedTuple

from market.domain.hours import Hour, describe_hours
from market.domain.values import counted

_MOST_DATES_NAMED = 3


class ConsequenceKind(StrEnum):
    OTHER_SELLER = "OTHER_SELLER"
    DEAL_HOURS = "DEAL_HOURS"
    RESALE_LOSES_SUPPLY = "RESALE_LOSES_SUPPLY"


class Consequence(NamedTuple):
    """One thing that stands and would not be left as it is. It names the trade or the deal, of the SC `sc_id`."""

    kind: ConsequenceKind
    sc_id: str
    message: str
    trade_id: int | None = None
    deal_id: int | None = None


def fingerprint(consequences: Sequence[Consequence]) -> str:
    """A short code for exactly these consequences. A form sends it back to say that its user has seen them."""
    return sha256(repr(sorted(each.message for each in consequences)).encode()).hexdigest()[:16]


def when(hours: Iterable[Hour]) -> str:
    """Some hours in words, such as `HE 7-9 of 2026-07-15`. Those of many dates are counted instead."""
    labels: dict[date, set[int]] = defaultdict(set)
    for hour in hours:
        labels[hour.trade_date].add(hour.label)
    if len(labels) > _MOST_DATES_NAMED:
        return f"{counted(sum(map(len, labels.values())), 'hours')} from {min(labels)} to {max(labels)}"
    return " and ".join(f"HE {describe_hours(day, labels[day])} of {day}" for day in sorted(labels))
