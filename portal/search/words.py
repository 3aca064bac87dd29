"""What each word of a search may stand for."""

import re
from contextlib import suppress
from typing import NamedTuple

from market.domain.codes import name_key
from market.domain.values import parse_date
from settlement.domain.months import parse_month
from settlement.domain.ranges import DateRange

_NUMBER = re.compile(r"#?(\d{1,18})", re.ASCII)
# What a trade's title has between its terms, so that a pasted title finds the trade.
_TITLE_MARKS = re.compile(r"[“”→]| at ")
# What may stand around a word that is quoted, or pasted from a sentence.
_PUNCTUATION = "\"'\u2018\u2019()[],;:?"


class Word(NamedTuple):
    """A word as it was typed, with the number or the trade dates that it can also be read as."""

    text: str
    number: int | None
    dates: DateRange | None


def _dates_in(text: str) -> DateRange | None:
    if text.isdecimal():  # a spreadsheet's day number is far likelier to be a trade's number
        return None
    with suppress(ValueError):
        day = parse_date(text)
        return DateRange(day, day)
    with suppress(ValueError):
        return DateRange.month_of(parse_month(text))
    return None


def words_in(text: str) -> list[Word]:
    """The words of a search. One that cannot be seen, such as a zero-width space, would be in every name."""
    words = []
    for typed in filter(name_key, _TITLE_MARKS.sub(" ", text).split()):
        each = typed.strip(_PUNCTUATION)
        if not name_key(each):
            each = typed
        number = _NUMBER.fullmatch(each)
        words.append(Word(each, int(number[1]) if number else None, _dates_in(each)))
    return words
