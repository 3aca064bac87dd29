"""The market's vocabulary, and how codes are compared."""

from enum import StrEnum
from functools import lru_cache

MAX_CODE_LENGTH = 64


class Market(StrEnum):
    DA = "DA"
    RT = "RT"


class PriceMarket(StrEnum):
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


# Codes are ASCII, but one pasted from a document or a web page may have picked these up.
_PASTED = str.maketrans("\u00a0\u2010\u2011\u2013", " ---", "\u200b\u200e\u200f")


@lru_cache(maxsize=65536)
def fold(code: str) -> str:
    """The form in which codes and names are compared: trimmed, and without letter case."""
    return (code if code.isascii() else code.translate(_PASTED)).strip().upper()


def choices_of(codes: type[StrEnum]) -> list[tuple[str, str]]:
    return [(code.value, code.value) for code in codes]
