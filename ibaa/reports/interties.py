"""The page that shows the use of each intertie, and the real-time compensating injections."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated

from ibaa.domain.codes import Direction, Measure
from ibaa.domain.interchange import compensating_mw
from ibaa.queries.day_schedules import DaySchedules, IntertieUse
from ibaa.queries.interties import use_of_interties
from ibaa.reports.wording import (
    market_asked,
    whose,
)
from market.domain.codes import Market
from market.domain.hours import describe_hours, place_in_day
from market.domain.values import ZERO, plain
from market.reports.display import Display, Megawatts
from market.reports.formats import with_unit
from market.reports.pages import Scope
from market.reports.tables import table


@dataclass
class IntertieHour:
    intertie: str
    hour: int
    import_use_mw: Megawatts
    import_limit_mw: Megawatts
    export_use_mw: Megawatts
    export_limit_mw: Megawatts
    overloaded: Annotated[bool | None, Display(missing="Only the ISO sees this, because it rests on every SC's use.")]

    @property
    def ways(self) -> dict[str, IntertieUse]:
        return {
            "import": IntertieUse(self.import_use_mw, self.import_limit_mw),
            "export": IntertieUse(self.export_use_mw, self.export_limit_mw),
        }

    @property
    def needs_attention(self) -> bool:
        return bool(self.overloaded)

    @property
    def warning(self) -> str:
        return " ".join(
            f"{self.intertie} is overloaded: {plain(use_mw)} MW against an {way} limit of {plain(limit_mw)}."
            for way, (use_mw, limit_mw) in self.ways.items()
            if use_mw > limit_mw
        )


@dataclass
class Compensation:
    kind: str
    code: Annotated[str, Display("Place")]
    hour: int
    scheduled_mw: Megawatts
    observed_mw: Annotated[Decimal | None, Display(unit="MW", missing="No State Estimator value has been loaded.")]
    compensating_mw: Megawatts


@dataclass
class Interties:
    use: list[IntertieHour] = table("Use of each intertie", empty="Nothing is scheduled for this date.")
    compensating: list[Compensation] = table(
        "Real-time compensating injections",
        note="Observed less scheduled. A System Resource with no State Estimator value injects nothing itself.",
    )


def _compensations(schedules: DaySchedules) -> list[Compensation]:
    scheduled: dict[tuple[str, str, int], Decimal] = defaultdict(Decimal)
    for each in schedules.injections(schedules.standing(Market.RT)):
        scheduled[Measure.STATE_ESTIMATOR, each.system_resource, each.hour] += each.mw
        scheduled[Measure.TIE_FLOW, each.route.point.code, each.hour] += each.mw
    kinds = {Measure.STATE_ESTIMATOR.value: "System Resource", Measure.TIE_FLOW.value: "Scheduling point"}
    keys = {(measure, code, hour) for measure, code, hour in scheduled if measure == Measure.STATE_ESTIMATOR}
    for measure, code, hour in schedules.readings:
        is_system_resource = measure == Measure.STATE_ESTIMATOR and code in schedules.layout.system_resources
        if is_system_resource or measure == Measure.TIE_FLOW:
            keys.add((measure, code, hour))
    found = []
    for measure, code, hour in keys:
        scheduled_mw = scheduled[measure, code, hour]
        observed_mw = schedules.readings.get((measure, code, hour))
        compensation_mw = compensating_mw(scheduled_mw, observed_mw)
        found.append(Compensation(kinds[measure], code, hour, scheduled_mw, observed_mw, compensation_mw))
    # System Resources come before scheduling points.
    order = [kinds[Measure.STATE_ESTIMATOR], kinds[Measure.TIE_FLOW]]
    found.sort(key=lambda each: (order.index(each.kind), each.code, place_in_day(each.hour)))
    return found


def read(scope: Scope) -> Interties:
    """The import limit holds net imports plus upward ancillary imports. The export limit holds net exports plus
    Regulation Down. A physical resource counts with what cleared between its base and PMax, and until then with its
    self-schedules. An SC sees the use that its own schedules make."""
    schedules = DaySchedules(scope.trade_date)
    is_iso = scope.sc_id is None
    market = scope.asked["market"]
    uses = use_of_interties(schedules, market, scope.sc_id)
    found = Interties(compensating=_compensations(schedules) if is_iso else [])
    for code, hour in {(code, hour) for code, _, hour in uses}:
        imports = uses[code, Direction.IMPORT, hour]
        exports = uses[code, Direction.EXPORT, hour]
        found.use.append(
            IntertieHour(
                intertie=code,
                hour=hour,
                import_use_mw=max(ZERO, imports.use_mw),
                import_limit_mw=imports.limit_mw,
                export_use_mw=max(ZERO, exports.use_mw),
                export_limit_mw=exports.limit_mw,
                overloaded=bool(imports.excess_mw or exports.excess_mw) if is_iso else None,
            )
        )
    found.use.sort(key=lambda each: (each.intertie, place_in_day(each.hour)))
    return found


def _fullness(use: IntertieUse) -> Decimal:
    return use.use_mw / use.limit_mw if use.limit_mw else Decimal("Infinity")


def answer(found: Interties, scope: Scope) -> str:
    """Names the use that comes nearest to its limit, or furthest past it."""
    used = [(each, way, use) for each in found.use for way, use in each.ways.items() if use.use_mw]
    schedules = f"{whose(scope)} {market_asked(scope)} schedules"
    if not used:
        return f"On {scope.trade_date}, {schedules} take no room on any intertie."
    fullest, way, use = max(used, key=lambda each: _fullness(each[2]))
    hours = [each.hour for each in found.use if each.intertie == fullest.intertie and each.ways[way] == use]
    verb = "come nearest to a limit on"
    if use.excess_mw:
        verb = "by themselves pass a limit on" if scope.sc_id else "overload"
    sentence = (
        f"On {scope.trade_date}, {schedules} {verb} "
        f"{fullest.intertie}: {with_unit(use.use_mw, 'MW')} against its {way} limit of "
        f"{with_unit(use.limit_mw, 'MW')}, in HE {describe_hours(scope.trade_date, hours)}."
    )
    if scope.sc_id:
        return f"{sentence} Other SCs' use is not shown."
    overloaded = sorted({each.intertie for each in found.use if each.overloaded} - {fullest.intertie})
    if overloaded:
        return f"{sentence} Also overloaded: {', '.join(overloaded)}."
    return sentence if use.excess_mw else f"{sentence} No intertie is overloaded."
