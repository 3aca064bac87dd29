"""Each generator's base schedule as RUC takes it, and the RA obligation that is left."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from ibaa.domain.balancing import ra_obligation_mw, ruc_additions
from ibaa.domain.codes import SUPPLY, Measure, ResourceRole
from ibaa.models import Area
from ibaa.queries.above_base import Energy, energies
from ibaa.queries.bases import available_mw
from ibaa.queries.day_schedules import DaySchedules
from market.domain.codes import Market
from market.domain.hours import hour_starts
from market.domain.values import ZERO


class RucBase(NamedTuple):
    resource_id: str
    hour: int
    base_mw: Decimal
    added_mw: Decimal
    ra_obligation_mw: Decimal


def _in_one_hour(schedules: DaySchedules, area: Area, hour: int, day_ahead: Mapping[str, Energy]) -> Iterator[RucBase]:
    """Adds the IBAA's forecast demand that nobody scheduled to its generators' bases."""
    plants = {code: plant.terms for code, plant in schedules.layout.plants.items() if plant.area is area}
    base_mw = {code: day_ahead[code].base_mw or ZERO for code in plants}
    scheduled_mw = {code: base_mw[code] + day_ahead[code].mwh for code in plants}
    demand_mw = sum((scheduled_mw[code] for code, terms in plants.items() if terms.role == ResourceRole.LOAD), ZERO)
    forecast_mw = schedules.readings.get((Measure.FORECAST, area.code, hour), ZERO)

    factors = {code: terms.base_factor for code, terms in plants.items() if terms.role == ResourceRole.GEN}
    headroom_mw = {code: available_mw(schedules, code, hour) - scheduled_mw[code] for code in factors}
    added = ruc_additions(forecast_mw - demand_mw, factors, headroom_mw)
    for code, terms in plants.items():
        if terms.role in SUPPLY:
            added_mw = added.get(code, ZERO)
            obligation_mw = ra_obligation_mw(terms.ra_mw, base_mw[code] + added_mw)
            yield RucBase(code, hour, base_mw[code], added_mw, obligation_mw)


def ruc_bases(schedules: DaySchedules) -> Iterator[RucBase]:
    """Every supplying resource's base in RUC, IBAA by IBAA and hour by hour."""
    day_ahead: dict[int, dict[str, Energy]] = defaultdict(dict)
    for each in energies(schedules):
        if each.market == Market.DA:
            day_ahead[each.hour][each.plant.terms.code] = each
    for area in schedules.layout.areas.values():
        for hour in hour_starts(schedules.day):
            yield from _in_one_hour(schedules, area, hour, day_ahead[hour])
