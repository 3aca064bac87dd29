"""A column's name and how its cells are read, whether they come from a file, a form or the API."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Literal, Self

from market.domain.codes import MARKET_SPELLINGS, MAX_CODE_LENGTH, Market, fold
from market.domain.hour_selection import parse_hour_label, parse_hours_strictly
from market.domain.shares import to_mw
from market.domain.values import LARGEST, MW_PLACES, parse_date, parse_decimal
from market.import_export.cells import one_of

_CAPITALS = "da|rt|mw|sc|id|ra|ruc|ifm|hasp|rtd|smec|pt|lpt|dapt|dalpt|rtpt|rtlpt|ibaa|iso|lmp"
_FLAGS = dict.fromkeys(("Y", "YES", "TRUE", "1", "1.0", "X"), True)
_FLAGS |= dict.fromkeys(("N", "NO", "FALSE", "0", "0.0", "N/A", "NA", "NULL"), False)


def label_of(name: str) -> str:
    """A column's name as a page shows it: `import_mw` becomes `Import MW`."""
    words = re.sub(rf"\b({_CAPITALS})\b", lambda word: word[0].upper(), name.replace("_", " "))
    return words[:1].upper() + words[1:].replace("mwh", "MWh")


@dataclass(frozen=True)
class Column:
    """One column of a sheet. `parse` gets a cell that is not blank, and its ValueError says how to mend the cell.

    A form shows it under its `label`, and its choices in their `words`.
    """

    name: str
    parse: Callable[[str], Any]
    kind: Literal["text", "number", "date", "flag"] = "text"
    choices: Sequence[str] = ()
    help: str = ""
    is_required: bool = True
    default: Any = None
    other_names: Sequence[str] = ()
    needs_heading: bool = False
    label: str = ""
    words: Mapping[str, str] = field(default_factory=dict, compare=False)

    @property
    def title(self) -> str:
        return self.label or label_of(self.name)

    def optional(self, default: Any = None) -> Self:
        return replace(self, is_required=False, default=default)

    def needing_its_heading(self) -> Self:
        """This column, with a heading that must be there even if its cells may be blank."""
        return replace(self, needs_heading=True)

    def described(self, help: str) -> Self:
        return replace(self, help=help)

    def labelled(self, label: str, words: Mapping[Any, str] | None = None) -> Self:
        return replace(self, label=label, words=words or self.words)

    def also_called(self, *names: str) -> Self:
        return replace(self, other_names=names)


def parse_code(cell: str) -> str:
    folded = fold(cell)
    if not re.fullmatch(rf"[ -~]{{1,{MAX_CODE_LENGTH}}}", folded):
        raise ValueError(f"'{cell}' is not a code. Use at most {MAX_CODE_LENGTH} unaccented letters, digits and signs")
    return folded


def code(name: str) -> Column:
    """A column of codes, which are trimmed and put in upper case."""
    return Column(name, parse_code)


def text(name: str, longest: int = 200) -> Column:
    def parse(cell: str) -> str:
        tidy = " ".join(cell.split())
        if len(tidy) > longest or not tidy.isprintable():
            raise ValueError(f"use at most {longest} printable characters")
        return tidy

    return Column(name, parse)


def number(name: str, *, places: int = MW_PLACES, signed: bool = False, largest: Decimal = LARGEST) -> Column:
    def parse(cell: str) -> Decimal:
        value = parse_decimal(cell, places=places, largest=largest)
        if value < 0 and not signed:
            raise ValueError(f"{cell} is negative, which this cannot be")
        return value

    return Column(name, parse, "number")


def measured(name: str) -> Column:
    """MW from a meter or a model, of either sign, rounded to the thousandth."""
    return Column(name, lambda cell: to_mw(parse_decimal(cell, places=15)), "number")


def whole_number(name: str, least: int, most: int) -> Column:
    def parse(cell: str) -> int:
        with suppress(ValueError):
            number = int(parse_decimal(cell, places=0, largest=Decimal(most)))
            if number >= least:
                return number
        raise ValueError(f"'{cell}' is not a whole number from {least} to {most:,}")

    return Column(name, parse, "number")


def day(name: str) -> Column:
    return Column(name, parse_date, "date")


def flag(name: str) -> Column:
    """A column of Y or N. Blank is no."""

    def parse(cell: str) -> bool:
        if fold(cell) not in _FLAGS:
            raise ValueError(f"'{cell}' is neither Y nor N")
        return _FLAGS[fold(cell)]

    return Column(name, parse, "flag").optional(False)


def choice(name: str, values: Iterable[str], other_spellings: Mapping[str, str] | None = None) -> Column:
    """One of `values`, which it gives as they are written here. `other_spellings` map further words to them."""
    spellings = {str(each).strip(): each for each in values}
    return Column(name, one_of({**(other_spellings or {}), **spellings}), choices=[str(v) for v in spellings.values()])


MARKET = choice("market", Market, MARKET_SPELLINGS).labelled("Market", {"DA": "Day-ahead", "RT": "Real-time"})
TRADE_DATE = day("trade_date")
HOUR = Column("hour", parse_hour_label, "number", label="Hour ending")
HOURS = Column("hour", parse_hours_strictly, help="7, 7-22, 1,2,5, all, peak or offpeak.", label="Hours ending")
