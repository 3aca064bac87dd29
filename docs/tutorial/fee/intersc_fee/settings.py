from decimal import Decimal

from intersc.interface import Setting, columns

RATE = Setting("fee", columns.number("rate", places=2).optional(Decimal("0.25")))
SURCHARGE_HUB = Setting("fee", columns.code("surcharge_hub").optional(""))
