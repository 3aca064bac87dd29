"""The vocabulary of export and wheel priorities."""

from decimal import Decimal
from enum import StrEnum

ZERO = Decimal("0.000")
PATH_26 = "PATH26"
AT_BID_CLOSE, AT_RESULTS = "export validation", "export results"


class Priority(StrEnum):
    """A self-schedule's rank: day-ahead (DA) or real-time (RT), and price taker (PT) or lower price taker (LPT)."""

    DAPT = "DAPT"
    RTPT = "RTPT"
    DALPT = "DALPT"
    RTLPT = "RTLPT"


HIGH = frozenset({Priority.DAPT, Priority.RTPT})
TYPE_WORDS = {"PT": "Price taker (PT)", "LPT": "Lower price taker (LPT)"}


class ReadingKind(StrEnum):
    """What the ISO's other systems say of an hour. docs/priorities.md describes each."""

    IFM = "IFM"
    RUC = "RUC"
    RUC_BID = "RUC_BID"
    RUC_PRICE = "RUC_PRICE"
    SELF_PROVISION = "SELF_PROVISION"
    SELF_SCHEDULE = "SELF_SCHEDULE"
    FORECAST = "FORECAST"
    DEMAND = "DEMAND"
    RUC_SHORT = "RUC_SHORT"
    HASP_SHORT = "HASP_SHORT"
    LIMIT = "LIMIT"


SYSTEM_WIDE = frozenset({ReadingKind.DEMAND, ReadingKind.RUC_SHORT, ReadingKind.HASP_SHORT})
BY_MARKET = frozenset({ReadingKind.SELF_PROVISION, ReadingKind.SELF_SCHEDULE, ReadingKind.FORECAST, ReadingKind.DEMAND})
