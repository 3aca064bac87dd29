"""The plugin's two pages: an SC's positions, and the impact on the whole market."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from intersc.interface import Held, HourChart, Quote, Scope, display_price, fact, prices_on, table
from plugins.convergence.models import VirtualPosition
from plugins.convergence.services.impact import running_totals
from plugins.convergence.services.reversal import reversals
from plugins.convergence.settings import THRESHOLD, is_in_force

_MOST_CHARTED_DAYS = 366


@dataclass
class BalancedHour:
    sc_id: str
    hour: int
    internal_mw: Decimal
    intertie_mw: Decimal
    balanced_mw: Decimal
    rtd_smec: Decimal | None
    hasp_smec: Decimal | None
    amount: Decimal | None
    note: str


@dataclass
class VirtualPositions:
    in_force: bool | None = fact("The rule is in force")
    total_amount: Decimal | None = fact("Charged so far ($)")
    hours: list[BalancedHour] = table(
        "Net positions",
        empty="No virtual positions are loaded for this date.",
        note="Internal is demand less supply. Intertie is supply and cut imports, less demand and cut exports.",
    )


def _shown(quote: Quote) -> Decimal | None:
    return None if isinstance(quote, Held) else display_price(quote)


def positions(scope: Scope) -> VirtualPositions:
    """An internal virtual position that is balanced at the interties earns the gap between the RTD and HASP prices.
    This rule, which CAISO proposed in 2011, reverses that on the statement, as a charge or a credit."""
    found = VirtualPositions(is_in_force(scope.trade_date))
    own = scope.own(VirtualPosition.objects.filter(trade_date=scope.trade_date))
    for each in reversals(own, prices_on(scope.trade_date)):
        virtuals = each.position.virtuals
        found.hours.append(
            BalancedHour(
                sc_id=each.position.sc_id,
                hour=each.position.hour,
                internal_mw=virtuals.internal_mw,
                intertie_mw=virtuals.intertie_mw,
                balanced_mw=virtuals.balanced_mw,
                rtd_smec=_shown(each.rtd),
                hasp_smec=_shown(each.hasp),
                amount=each.amount if found.in_force else None,
                note=each.spread.reason if isinstance(each.spread, Held) and virtuals.balanced_mw else "",
            )
        )
    found.total_amount = sum(filter(None, (each.amount for each in found.hours)), Decimal("0.00"))
    return found


@dataclass
class ImpactDay:
    trade_date: date
    balanced_mwh: Decimal
    impact: Decimal
    cumulative_impact: Decimal
    unpriced_hours: int


def _bar_chart(
    title: str, days: list[ImpactDay], values: list[Decimal], limit: Decimal | None = None
) -> dict[str, Any]:
    """What the template needs to draw a bar for each day, and a line at the limit."""
    chart = HourChart.spanning(len(days), [*values, limit or Decimal(0)])
    bars = [(day, chart.bar(index, values[index])) for index, day in enumerate(days)]
    line = chart.steps([limit] * len(days)) if limit else None
    return {"title": title, "chart": chart, "bars": bars, "line": line, "first": days[0], "last": days[-1]}


@dataclass
class Impact:
    cumulative_impact: Decimal = fact("Cumulative impact ($)")
    threshold: Decimal = fact("Threshold ($)")
    is_above: bool = fact("Above the threshold")
    days: list[ImpactDay] = table("By trade date", empty="No date with virtual positions has been settled yet.")

    @property
    def charts(self) -> list[dict[str, Any]]:
        days = list(reversed(self.days[:_MOST_CHARTED_DAYS]))
        if not days:
            return []
        millions = [day.cumulative_impact / 10**6 for day in days]
        return [
            _bar_chart("Balanced MWh each day", days, [day.balanced_mwh for day in days]),
            _bar_chart("Cumulative impact, in millions of dollars", days, millions, limit=self.threshold / 10**6),
        ]


def impact(scope: Scope) -> Impact:
    """What balanced positions have earned from the gap between RTD and HASP prices, through that date. It is counted
    whether or not the rule reversed it. CAISO's threshold for an emergency filing was $25 million."""
    days = [
        ImpactDay(day.trade_date, day.balanced_mwh, day.amount, total, day.unpriced_hours)
        for day, total in running_totals(scope.trade_date)
    ]
    total = days[-1].cumulative_impact if days else Decimal("0.00")
    threshold = THRESHOLD.on(scope.trade_date)
    return Impact(cumulative_impact=total, threshold=threshold, is_above=total > threshold, days=list(reversed(days)))
