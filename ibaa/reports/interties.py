from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from ibaa.domain.codes import Direction, Measure
from ibaa.domain.interchange import compensating_mw
from ibaa.queries.day_schedules import DaySchedules, limit_of
from market.domain.codes import Market
from market.domain.hours import place_in_day
from market.domain.values import ZERO
from market.reports.pages import Scope
from market.reports.tables import table


@dataclass
class IntertieHour:
    intertie: str
    hour: int
    import_use_mw: Decimal
    import_limit_mw: Decimal
    export_use_mw: Decimal
    export_limit_mw: Decimal
    overloaded: bool | None

    @property
    def needs_attention(self) -> bool:
        return bool(self.overloaded)


@dataclass
class Compensation:
    kind: str
    code: str
    hour: int
    scheduled_mw: Decimal
    observed_mw: Decimal | None
    compensating_mw: Decimal


@dataclass
class Interties:
    use: list[IntertieHour] = table("Use of each intertie", empty="Nothing is scheduled for this date.")
    compensating: list[Compensation] = table(
        "Real-time compensating injections",
        note="Observed less scheduled. A System Resource with no State Estimator value injects nothing itself.",
    )


def _compensations(book: DaySchedules) -> list[Compensation]:
    scheduled: dict[tuple[str, str, int], Decimal] = defaultdict(Decimal)
    for each in book.injections(book.standing(Market.RT)):
        scheduled[Measure.STATE_ESTIMATOR, each.system_resource, each.hour] += each.mw
        scheduled[Measure.TIE_FLOW, each.route.point.code, each.hour] += each.mw
    kinds = {Measure.STATE_ESTIMATOR.value: "System Resource", Measure.TIE_FLOW.value: "Scheduling point"}
    keys = {key for key in scheduled if key[0] == Measure.STATE_ESTIMATOR}
    keys |= {key for key in book.readings if key[0] == Measure.TIE_FLOW}
    keys |= {k for k in book.readings if k[0] == Measure.STATE_ESTIMATOR and k[1] in book.layout.system_resources}
    found = []
    for key in sorted(keys, key=lambda each: (*each[:2], place_in_day(each[2]))):
        figures = scheduled[key], book.readings.get(key)
        found.append(Compensation(kinds[key[0]], key[1], key[2], *figures, compensating_mw(*figures)))
    return found


def read(scope: Scope) -> Interties:
    """The import limit holds net imports plus upward ancillary imports. The export limit holds net exports plus
    Regulation Down. Self-schedules count only as far as they fit between base and PMax. An SC sees the use that its
    own schedules make."""
    book, is_iso = DaySchedules(scope.trade_date), scope.sc_id is None
    market = scope.asked["market"]
    uses = book.intertie_use([part for part in book.standing(market) if scope.sees(part.sc_id)], market)
    found = Interties(compensating=_compensations(book) if is_iso else [])
    for code, hour in sorted({(code, hour) for code, _, hour in uses}, key=lambda key: (key[0], place_in_day(key[1]))):
        intertie, both = book.layout.interties[code], [uses[code, way, hour] for way in Direction]
        (in_mw, out_mw), limits = (max(ZERO, each.use_mw) for each in both), [limit_of(intertie, w) for w in Direction]
        is_over = any(each.excess_mw for each in both) if is_iso else None
        found.use.append(IntertieHour(code, hour, in_mw, limits[0], out_mw, limits[1], is_over))
    return found
