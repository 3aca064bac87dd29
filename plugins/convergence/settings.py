from datetime import date
from decimal import Decimal

from intersc.interface import Setting, columns

REFERENCE_NODE = Setting("convergence", columns.code("reference_node").optional("TH_NP15_GEN-APND"))
FIRST_DATE = Setting("convergence", columns.day("first_date").optional(date(2000, 1, 1)))
LAST_DATE = Setting("convergence", columns.day("last_date").optional(date(2099, 12, 31)))
COUNTED_FROM = Setting("convergence", columns.day("counted_from").optional(date(2000, 1, 1)))
THRESHOLD = Setting(
    "convergence", columns.number("threshold", places=2, largest=Decimal(10**12)).optional(Decimal("25000000.00"))
)


def is_in_force(trade_date: date) -> bool:
    return bool(FIRST_DATE.on(trade_date) <= trade_date <= LAST_DATE.on(trade_date))
