"""Each generator's base schedule as RUC takes it, and the RA obligation that is left."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ibaa.domain.balancing import ra_obligation_mw, ruc_additions
from ibaa.domain.codes import SUPPLY, Measure, ResourceRole
from ibaa.queries.above_base import energies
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


def ruc_bases(book: DaySchedules) -> Iterator[RucBase]:
    day_ahead = {(each.plant.terms.code, each.hour): each for each in energies(book) if each.market == Market.DA}
    for area in book.layout.areas.values():
        plants = {code: plant.terms for code, plant in book.layout.plants.items() if plant.area is area}
        factors = {code: terms.base_factor for code, terms in plants.items() if terms.role == ResourceRole.GEN}
        for hour in hour_starts(book.day):
            base_mw = {code: day_ahead[code, hour].base_mw or ZERO for code in plants}
            scheduled_mw = {code: base_mw[code] + day_ahead[code, hour].mwh for code in plants}
            demand_mw = sum(
                (scheduled_mw[code] for code, terms in plants.items() if terms.role == ResourceRole.LOAD), ZERO
            )
            forecast_mw = book.readings.get((Measure.FORECAST, area.code, hour), ZERO)
            headroom_mw = {code: available_mw(book, code, hour) - scheduled_mw[code] for code in factors}
            added = ruc_additions(forecast_mw - demand_mw, factors, headroom_mw)
            for code in (each for each, terms in plants.items() if terms.role in SUPPLY):
                added_mw = added.get(code, ZERO)
                obligation_mw = ra_obligation_mw(plants[code].ra_mw, base_mw[code] + added_mw)
                yield RucBase(code, hour, base_mw[code], added_mw, obligation_mw)
