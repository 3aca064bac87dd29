"""The market's vocabulary, and how codes are compared."""

import unicodedata
from collections.abc import Iterator, Mapping
from enum import StrEnum
from functools import lru_cache
from typing import TypeVar

from market.domain.look_alikes import as_seen, usual_characters

T = TypeVar("T")

MAX_CODE_LENGTH = 64


class Market(StrEnum):
    DA = "DA"
    RT = "RT"


class PriceMarket(StrEnum):
    """The market runs that publish LMPs: day-ahead, hour-ahead, 15-minute and 5-minute."""

    DA = "DA"
    HASP = "HASP"
    FMM = "FMM"
    RTD = "RTD"


class Product(StrEnum):
    APN = "APN"
    PHY = "PHY"
    SPT = "SPT"
    NST = "NST"
    RUT = "RUT"
    RDT = "RDT"
    UCT = "UCT"


class LocationKind(StrEnum):
    HUB = "HUB"
    LAP = "LAP"
    PNODE = "PNODE"
    SCHEDULING_POINT = "SCHEDULING_POINT"


class ResourceKind(StrEnum):
    GEN = "GEN"
    PSP = "PSP"
    LOAD = "LOAD"


class Feed(StrEnum):
    """The inputs that the ISO marks complete for each market hour."""

    BIDS = "bids"
    SCHEDULES = "schedules"


ENERGY = frozenset({Product.APN, Product.PHY})
UPWARD_ANCILLARY = frozenset({Product.RUT, Product.SPT, Product.NST})
ANCILLARY = UPWARD_ANCILLARY | {Product.RDT}

PRODUCT_TITLES = {
    Product.APN: "Energy at a hub or LAP",
    Product.PHY: "Physical energy at a generator",
    Product.SPT: "Spinning reserve",
    Product.NST: "Non-spinning reserve",
    Product.RUT: "Regulation up",
    Product.RDT: "Regulation down",
    Product.UCT: "IFM load uplift obligation",
}
MARKET_TITLES = {Market.DA: "Day-ahead", Market.RT: "Real-time"}
PRICE_MINUTES = {PriceMarket.DA: 60, PriceMarket.HASP: 15, PriceMarket.FMM: 15, PriceMarket.RTD: 5}

PRODUCT_SPELLINGS = {p.value: p for p in Product} | {"SRT": Product.SPT, "NRT": Product.NST}
MARKET_SPELLINGS = {m.value: m for m in Market} | {"DAM": Market.DA, "RTM": Market.RT, "HASP": Market.RT}
MARKET_SPELLINGS |= {title.upper().replace("-", gap): each for each, title in MARKET_TITLES.items() for gap in "-_ "}


@lru_cache(maxsize=65536)
def fold(code: str) -> str:
    """The form in which codes are stored and looked up: in their usual characters, trimmed, and in upper case.

    A run of spaces stays, because prices are stored under this form. `ByCode` finds a code in spite of one.
    """
    return usual_characters(code).strip().upper()


@lru_cache(maxsize=65536)
def name_key(name: str) -> str:
    """The form in which names are compared: as they look, and without letter case. Trades store it."""
    return unicodedata.normalize("NFC", as_seen(name).casefold())


def former_name_key(name: str) -> str:
    """The key of a name in a database from before look-alikes were the same. See `trades.domain.twins`."""
    return unicodedata.normalize("NFC", name.strip()).casefold()


class ByCode(Mapping[str, T]):
    """Values by folded code. A code that is not there finds one that differs only in its runs of spaces."""

    def __init__(self, values: Mapping[str, T]) -> None:
        self._values = values
        self._by_look = {as_seen(code): values[code] for code in sorted(values, reverse=True)}

    def __getitem__(self, code: str) -> T:
        return self._values[code] if code in self._values else self._by_look[as_seen(code)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def choices_of(codes: type[StrEnum]) -> list[tuple[str, str]]:
    """An enum's values as the choices of a form or a model's field."""
    return [(code.value, code.value) for code in codes]
