"""The plugin's two pages: an SC's positions, and the impact on the whole market."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from intersc.interface import (
    Display,
    Dollars,
    Held,
    HourChart,
    Megawatts,
    Opening,
    Quote,
    Scope,
    describe_hours,
    display_price,
    fact,
    nearest_data,
    prices_on,
    table,
    with_unit,
)
from plugins.convergence.models import DailyImpact, VirtualPosition
from plugins.convergence.services.impact import running_totals
from plugins.convergence.services.reversal import reversals
from plugins.convergence.settings import THRESHOLD, is_in_force

_MOST_CHARTED_DAYS = 366
_NO_RTD = "Some of the hour's 5-minute real-time dispatch (RTD) prices have not been loaded."
_NO_HASP = "Some of the hour's hour-ahead scheduling process (HASP) prices have not been loaded."


def _why_no_amount(row: "BalancedHour") -> str:
    return "It is held until both energy costs are known." if row.is_in_force else "The rule is not in force that day."


@dataclass
class BalancedHour:
    sc_id: str
    hour: int
    internal_mw: Megawatts
    intertie_mw: Megawatts
    balanced_mw: Megawatts
    rtd_smec: Annotated[Decimal | None, Display("Energy cost in RTD", unit="$/MWh", missing=_NO_RTD)]
    hasp_smec: Annotated[Decimal | None, Display("Energy cost in HASP", unit="$/MWh", missing=_NO_HASP)]
    amount: Annotated[Decimal | None, Display("Charged", unit="$", missing=_why_no_amount)]
    note: str
    is_in_force: Annotated[bool, Display(on_page=False, in_data=False)] = True


@dataclass
class VirtualPositions:
    in_force: bool | None = fact("The rule is in force")
    total_amount: Dollars | None = fact("Charged so far")
    hours: list[BalancedHour] = table(
        "Net positions",
        empty="No virtual positions are loaded for this date.",
        note="Internal is demand less supply. Intertie is supply and cut imports, less demand and cut exports. "
        "A negative charge is a credit.",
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
                is_in_force=bool(found.in_force),
            )
        )
    found.total_amount = sum(filter(None, (each.amount for each in found.hours)), Decimal("0.00"))
    return found


def positions_opening(scope: Scope) -> Opening | None:
    return nearest_data(scope, scope.own(VirtualPosition.objects.all()))


def positions_answer(found: VirtualPositions, scope: Scope) -> str:
    who = f"{scope.sc_id} has" if scope.sc_id else "the SCs have"
    if not found.hours:
        return f"On {scope.trade_date}, {who} no virtual position."
    balanced = with_unit(sum((abs(each.balanced_mw) for each in found.hours), Decimal(0)), "MWh")
    start = f"On {scope.trade_date}, {who} {balanced} of balanced virtual positions"
    if not found.in_force:
        return f"{start}, but the rule is not in force, so nothing is charged."
    total = found.total_amount or Decimal(0)
    sentence = f"{start}, for which the rule {'credits' if total < 0 else 'charges'} {with_unit(abs(total), '$')}."
    if held := [each.hour for each in found.hours if each.amount is None]:
        sentence += f" That amount leaves out HE {describe_hours(scope.trade_date, held)}, where prices are missing."
    return sentence


@dataclass
class ImpactDay:
    trade_date: date
    balanced_mwh: Annotated[Decimal, Display(unit="MWh")]
    impact: Dollars
    cumulative_impact: Dollars
    unpriced_hours: Annotated[int, Display("Positions with no price", unit="hours")]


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
    cumulative_impact: Dollars = fact("Cumulative impact")
    threshold: Dollars = fact("Threshold")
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


def impact_opening(scope: Scope) -> Opening | None:
    """The page shows every date up to its own, so it moves only if all the data lies later."""
    if DailyImpact.objects.filter(trade_date__lte=scope.trade_date).exists():
        return None
    return nearest_data(scope, DailyImpact.objects.all())


def impact_answer(found: Impact, scope: Scope) -> str:
    if not found.days:
        return f"Through {scope.trade_date}, no date with virtual positions has been settled, so there is no impact."
    gap = with_unit(abs(found.threshold - found.cumulative_impact), "$")
    side = "above" if found.is_above else "below"
    sentence = (
        f"On the dates settled through {found.days[0].trade_date}, balanced positions have earned "
        f"{with_unit(found.cumulative_impact, '$')}, which is {gap} {side} the threshold."
    )
    if unpriced := sum(day.unpriced_hours for day in found.days):
        sentence += f" It leaves out hourly positions that have no price yet: {unpriced:,}."
    return sentence
