from dataclasses import dataclass
from decimal import Decimal

from intersc.interface import Dollars, Opening, Page, Scope, ScRole, fact, nearest_data, table, with_unit
from intersc_fee.fees import Fee, fees_on
from intersc_fee.models import DailyTotal
from intersc_fee.rates import HOURLY_RATES


@dataclass
class FeeReport:
    total_amount: Dollars = fact("Fees so far")
    fees: list[Fee] = table("Fees by hour", empty="No fee is due for this date.")


def read_fees(scope: Scope) -> FeeReport:
    """Each SC pays a fee for each hour of each trade that settles. The rate is made up."""
    fees = fees_on(scope.trade_date, scope.sc_id)
    total = sum((fee.amount for fee in fees), Decimal("0.00"))
    return FeeReport(total_amount=total, fees=fees)


def sum_up(report: FeeReport, scope: Scope) -> str:
    return f"The fees for {scope.trade_date} come to {with_unit(report.total_amount, '$')}."


def date_with_fees(scope: Scope) -> Opening | None:
    """Any SC's trades give a date its total, so `shows` asks whether the viewer has a fee on it."""
    return nearest_data(scope, DailyTotal.objects.all(), shows=lambda there: fees_on(there.trade_date, there.sc_id))


FEES = Page(
    "fees",
    "Fees",
    read_fees,
    role=ScRole.SETTLEMENT_ANALYST,
    permission="fee.view_dailytotal",
    sheets=[HOURLY_RATES],
    answer=sum_up,
    opens_on=date_with_fees,
)
