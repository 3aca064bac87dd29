"""Parsers for the cells that several kinds of file share."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import TypeVar

from market.domain.codes import fold
from market.domain.hour_selection import parse_hour_label
from market.domain.hours import Hour
from market.domain.values import FEED_PLACES, parse_date, parse_decimal
from market.import_export.table import FieldError, Record

T = TypeVar("T")


def _loosely(text: str) -> str:
    """A spelling without its case, and with one underscore for each gap. A sign at either end stays."""
    return re.sub(r"(?<=.)[\s_-]+(?=.)", "_", fold(text))


def one_of(spellings: Mapping[str, T]) -> Callable[[str], T]:
    """Makes a parser that gives a spelling's value. Case, spaces and hyphens matter only where they tell two apart."""
    folded: dict[str, list[T]] = {}
    loose: dict[str, list[T]] = {}
    for spelling, value in spellings.items():
        for meanings in (folded.setdefault(fold(spelling), []), loose.setdefault(_loosely(spelling), [])):
            if value not in meanings:
                meanings.append(value)

    def parse(text: str) -> T:
        if text.strip() in spellings:
            return spellings[text.strip()]
        meanings = folded.get(fold(text)) or loose.get(_loosely(text))
        if not meanings:
            raise ValueError(f"'{text}' is not one of {', '.join(sorted(map(str, set(spellings.values()))))}")
        if len(meanings) > 1:
            raise ValueError(f"'{text}' could be {' or '.join(map(str, meanings))}. Write one of them exactly")
        return meanings[0]

    return parse


def known(master: Mapping[str, T], what: str) -> Callable[[str], T]:
    """Makes a parser that looks a code up in `master`, whose keys are folded. `what` names the kind of thing."""

    def parse(text: str) -> T:
        if fold(text) not in master:
            raise ValueError(f"'{text}' is not a known {what}. Add it first, or correct the spelling")
        return master[fold(text)]

    return parse


def feed_number(text: str) -> Decimal:
    return parse_decimal(text, places=FEED_PLACES)


def hour_in(record: Record) -> Hour:
    """The hour that a row's `trade_date` and `hour` name. It must exist on that date."""
    hour = Hour(record.value("trade_date", parse_date), record.value("hour", parse_hour_label))
    if not hour.exists:
        raise FieldError("hour", f"{hour.trade_date} has no hour {hour.label}")
    return hour
