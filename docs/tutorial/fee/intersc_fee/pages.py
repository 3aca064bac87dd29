from dataclasses import dataclass
from decimal import Decimal

from intersc.interface import Page, Scope, ScRole, fact, table
from intersc_fee.fees import Fee, fees_on


@dataclass
class FeeReport:
    total_amount: Decimal = fact("Fees so far ($)")
    fees: list[Fee] = table("Fees by hour", empty="No fee is due for this date.")


def read_fees(scope: Scope) -> FeeReport:
    """Each SC pays a fee for each hour of each trade that settles. The rate is made up."""
    fees = fees_on(scope.trade_date, scope.sc_id)
    total = sum((fee.amount for fee in fees), Decimal("0.00"))
    return FeeReport(total_amount=total, fees=fees)


FEES = Page("fees", "Fees", read_fees, role=ScRole.SETTLEMENT_ANALYST, permission="fee.view_dailytotal")
