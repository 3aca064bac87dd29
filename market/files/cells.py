"""Parsers for the cells that several kinds of file share."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import TypeVar

from market.codes import fold
from market.files.table import FieldError, Record
from market.hour_selection import parse_hour_label
from market.hours import Hour
from market.values import FEED_PLACES, parse_date, parse_decimal

T = TypeVar("T")


def one_of(spellings: Mapping[str, T]) -> Callable[[str], T]:
    def parse(text: str) -> T:
        code = re.sub(r"[\s-]+", "_", fold(text))
        if code not in spellings:
            raise ValueError(f"'{text}' is not one of {', '.join(sorted(map(str, set(spellings.values()))))}")
        return spellings[code]

    return parse


def known(master: Mapping[str, T], what: str) -> Callable[[str], T]:
    def parse(text: str) -> T:
        if fold(text) not in master:
            raise ValueError(f"'{text}' is not a known {what}. Add it first, or correct the spelling")
        return master[fold(text)]

    return parse


def feed_number(text: str) -> Decimal:
    return parse_decimal(text, places=FEED_PLACES)


def hour_in(record: Record) -> Hour:
    hour = Hour(record.value("trade_date", parse_date), record.value("hour", parse_hour_label))
    if not hour.exists:
        raise FieldError("hour", f"{hour.trade_date} has no hour {hour.label}")
    return hour
