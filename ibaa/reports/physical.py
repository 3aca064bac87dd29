"""The page of Modeling Option 2: base schedules, bids, and the energy above base."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated

from ibaa.domain.codes import COMPONENT_WORDS, Component
from ibaa.queries.above_base import Energy, energies
from ibaa.queries.bases import shortages_left
from ibaa.queries.day_schedules import DaySchedules
from ibaa.queries.layout import Plant
from ibaa.queries.ruc import ruc_bases
from ibaa.reports.wording import (
    AllowsPhy,
    ComponentCode,
    Label,
    Wheel,
    whose,
)
from market.domain.codes import Market
from market.domain.values import ZERO, counted, plain
from market.reports.display import Display, Megawatts
from market.reports.formats import with_unit
from market.reports.pages import Scope
from market.reports.tables import table

_ROLE_WORDS = {
    "GEN": "Generator",
    "LOAD": "Load",
    "IMPORT": "Import from a third area",
    "EXPORT": "Export to a third area",
}
_DAY_AHEAD_BASE = Market.DA, Component.BASE
_NO_BASE = "No base was sent, and the State Estimator's value has not been loaded."


def _why_not_balanced(part: "BidPart") -> str:
    if (part.market, part.component) == _DAY_AHEAD_BASE:
        return "It has not been balanced yet. That happens when day-ahead bidding closes."
    return "Only a day-ahead base schedule is balanced."


def _why_no_meter(energy: "AboveBase") -> str:
    return "Day-ahead energy is not metered." if energy.market == Market.DA else "No meter reading has been loaded."


def _services_in_words(codes: str) -> str:
    return ", ".join(COMPONENT_WORDS[Component(code)] for code in codes.split())


@dataclass
class BidPart:
    sc_id: str
    resource_id: str
    market: str
    hour: int
    component: ComponentCode
    label: Label
    mw: Annotated[Decimal, Display("As sent", unit="MW")]
    balanced_mw: Annotated[Decimal | None, Display("As balanced", unit="MW", missing=_why_not_balanced)]
    price: Annotated[Decimal | None, Display(unit="$/MWh", missing="Only a bid has a price.", optional=True)]
    scheduling_point: Annotated[str, Display(missing="A base schedule needs no scheduling point.", optional=True)]
    wheel: Wheel
    block_hours: Annotated[int | None, Display("Block", unit="hours", missing="It is no block bid.", optional=True)]

    @property
    def needs_attention(self) -> bool:
        return self.balanced_mw not in (None, self.mw)


@dataclass
class Unbalanced:
    ibaa_set: str
    hour: int
    shortage_mw: Annotated[Decimal, Display("Demand less supply", unit="MW")]

    needs_attention = True

    @property
    def warning(self) -> str:
        what = "demand" if self.shortage_mw > 0 else "supply"
        left = f"{plain(abs(self.shortage_mw))} MW of {what} are left over"
        return f"The base schedules of {self.ibaa_set} cannot be balanced: {left}."


@dataclass
class AboveBase:
    resource_id: str
    market: str
    hour: int
    base_mw: Annotated[Decimal | None, Display(unit="MW", missing=_NO_BASE)]
    schedule_mw: Annotated[Decimal | None, Display(unit="MW", missing="No market schedule has been loaded for it.")]
    meter_mw: Annotated[Decimal | None, Display(unit="MW", missing=_why_no_meter)]
    settles_mwh: Annotated[Decimal, Display(unit="MWh")]
    how: str
    note: str = ""


@dataclass
class InRuc:
    resource_id: str
    hour: int
    base_mw: Megawatts
    added_mw: Megawatts
    ruc_base_mw: Annotated[Decimal, Display("Base in RUC", unit="MW")]
    ra_mw: Annotated[Decimal, Display("Resource adequacy", unit="MW")]
    ra_obligation_mw: Megawatts


@dataclass
class PlantTerms:
    sc_id: str
    resource_id: str
    ibaa: str
    role: Annotated[str, Display(words=_ROLE_WORDS)]
    pmin_mw: Annotated[Decimal, Display("Least output", unit="MW")]
    pmax_mw: Annotated[Decimal | None, Display("Greatest output", unit="MW", missing="The master data gives no PMax.")]
    certified: Annotated[
        str, Display("Certified for", words=_services_in_words, missing="It is certified for no ancillary service.")
    ]
    resource_specific: Annotated[bool, Display("Resource-specific")]
    dynamic: Annotated[bool, Display("Dynamically scheduled")]
    phy_agreement: AllowsPhy


@dataclass
class Physical:
    bids: list[BidPart] = table(
        "Base schedules and bids",
        empty="Nothing has been sent for this date. A missing base is zero day-ahead, and the State Estimator's "
        "value in real time.",
        note="At 10:00 the day before, each IBAA set's base schedules are balanced: generation first, "
        "then demand, then exports, each pro rata. A marked row was adjusted. "
        "A day-ahead row stands in real time, as balanced, until it is sent again.",
    )
    energy: list[AboveBase] = table("Energy above base", note="Only what lies between the base and PMax settles.")
    ruc: list[InRuc] = table(
        "In residual unit commitment (RUC)",
        note="Forecast demand that nobody scheduled is added to the base by the base factors. "
        "The RA obligation is net of that base.",
    )
    resources: list[PlantTerms] = table("Resources", empty="There are none on this date. The ISO registers them.")
    unbalanced: list[Unbalanced] = table(
        "Left over after balancing", note="Base demand less base supply, once every resource has reached its limit."
    )


def _above_base(energy: Energy) -> AboveBase:
    return AboveBase(
        resource_id=energy.plant.terms.code,
        market=energy.market,
        hour=energy.hour,
        base_mw=energy.base_mw,
        schedule_mw=energy.schedule_mw,
        meter_mw=energy.meter_mw,
        settles_mwh=energy.mwh,
        how=f"Held: {energy.unknown}." if energy.unknown else energy.how,
        note=energy.note,
    )


def _plant_terms(code: str, plant: Plant) -> PlantTerms:
    return PlantTerms(
        sc_id=plant.resource.sc_id,
        resource_id=code,
        ibaa=plant.area.code,
        role=plant.terms.role,
        pmin_mw=plant.terms.pmin_mw,
        pmax_mw=plant.resource.pmax_mw,
        certified=plant.terms.certified,
        resource_specific=plant.terms.resource_specific,
        dynamic=plant.terms.dynamic,
        phy_agreement=bool(plant.area.agreement),
    )


def read(scope: Scope) -> Physical:
    """A neighbouring area's own generators and loads, under Modeling Option 2.
    A base schedule serves the IBAA itself: the market never cuts it, and it does not settle."""
    schedules = DaySchedules(scope.trade_date)
    own = {code: plant for code, plant in schedules.layout.plants.items() if scope.sees(plant.resource.sc_id)}
    return Physical(
        bids=[
            BidPart(**{name: getattr(part, name) for name in BidPart.__annotations__})
            for part in schedules.stored
            if part.resource_id in own and schedules.is_in_force(part)
        ],
        energy=[
            _above_base(each)
            for each in sorted(energies(schedules), key=lambda each: (each.plant.terms.code, each.market))
            if each.plant.terms.code in own and (each.schedule_mw or each.meter_mw or each.mwh)
        ],
        ruc=[
            InRuc(code, hour, base_mw, added_mw, base_mw + added_mw, own[code].terms.ra_mw, obligation_mw)
            for code, hour, base_mw, added_mw, obligation_mw in sorted(
                ruc_bases(schedules), key=lambda each: each.resource_id
            )
            if code in own and (base_mw or added_mw or obligation_mw)
        ],
        resources=[_plant_terms(code, plant) for code, plant in own.items()],
        unbalanced=[] if scope.sc_id else [Unbalanced(*each) for each in shortages_left(schedules)],
    )


def _bases_in_words(found: Physical) -> str:
    """Supply and demand are kept apart, because their sum means nothing."""
    side_of = {each.resource_id: "supply" if each.role in ("GEN", "IMPORT") else "demand" for each in found.resources}
    mwh = dict.fromkeys(("supply", "demand"), ZERO)
    for part in found.bids:
        if (part.market, part.component) == _DAY_AHEAD_BASE:
            mwh[side_of[part.resource_id]] += part.mw
    sides = " and ".join(f"{with_unit(total, 'MWh')} of {side}" for side, total in mwh.items() if total)
    return f"day-ahead bases, as sent, of {sides}" if sides else "no day-ahead base"


def answer(found: Physical, scope: Scope) -> str:
    if not found.resources:
        return f"{scope.sc_id or 'The market'} has no physical resource in an IBAA on {scope.trade_date}."
    day_ahead, real_time = (
        with_unit(sum((each.settles_mwh for each in found.energy if each.market == market), ZERO), "MWh")
        for market in Market
    )
    sentences = [
        f"On {scope.trade_date}, {whose(scope)} physical resources have {day_ahead} above base day-ahead, "
        f"and a change of {real_time} in real time."
    ]
    if not found.energy:
        sentences = [
            f"On {scope.trade_date}, {whose(scope)} physical resources have {_bases_in_words(found)}, "
            "and nothing is scheduled above base."
        ]
    if held := sum(each.how.startswith("Held") for each in found.energy):
        sentences.append(f"Held for want of a base: {counted(held, 'resource-hours')}.")
    if moved := sum(each.needs_attention for each in found.bids):
        sentences.append(f"Balancing changed {counted(moved, 'hourly bases')}.")
    if hours := {each.hour for each in found.unbalanced}:
        sentences.append(f"The bases cannot be balanced in {counted(len(hours), 'hours')}.")
    return " ".join(sentences)
