"""The page that shows how the IBAAs are mapped."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated

from ibaa.domain.codes import Direction
from ibaa.queries.layout import IbaaLayout
from ibaa.reports.wording import (
    AllowsPhy,
    PricingOption,
    SystemResourceCode,
)
from market.domain.hours import hour_starts
from market.domain.values import counted
from market.reports.display import Display, Megawatts
from market.reports.pages import Scope
from market.reports.tables import table
from settlement.domain.money import display_price

_Name = Annotated[str, Display(missing="It has been given no name.", optional=True)]


@dataclass
class IbaaTerms:
    ibaa: str
    name: _Name
    ibaa_set: Annotated[str, Display(missing="It is in no set, and is balanced by itself.", optional=True)]
    subsystems: Annotated[str, Display(missing="It has no subsystem on this date.")]
    modeling_option: Annotated[int, Display(words={1: "1: mapped intertie schedules", 2: "2: physical resources"})]
    pricing_option: PricingOption
    phy_agreement: AllowsPhy


@dataclass
class PointTerms:
    scheduling_point: str
    name: _Name
    location: Annotated[str, Display("Priced at")]


@dataclass
class IntertieLimits:
    intertie: str
    import_limit_mw: Megawatts
    export_limit_mw: Megawatts


@dataclass
class Share:
    aggregation: str
    name: _Name
    system_resource: SystemResourceCode
    hour: int
    import_factor: Annotated[Decimal | None, Display(unit="share of 1", missing="It takes no share of imports.")]
    export_factor: Annotated[Decimal | None, Display(unit="share of 1", missing="It takes no share of exports.")]


@dataclass
class IbaaModel:
    ibaas: list[IbaaTerms] = table("IBAAs", empty="There is no IBAA on this date.")
    factors: list[Share] = table(
        "Distribution factors",
        note="As used: a resource-specific System Resource is left out, and the rest are scaled to sum to one.",
    )
    scheduling_points: list[PointTerms] = table("Scheduling points")
    interties: list[IntertieLimits] = table("Intertie constraints")


def read(scope: Scope) -> IbaaModel:
    """Integrated Balancing Authority Areas are neighbours whose networks run through or beside the ISO's.
    This is how they are mapped on that date."""
    layout = IbaaLayout(scope.trade_date)
    found = IbaaModel()
    for code, area in layout.areas.items():
        subsystems = ", ".join(name for name, its_area in layout.area_of.items() if its_area is area)
        options = area.modeling_option, area.pricing_option, bool(area.agreement)
        found.ibaas.append(IbaaTerms(code, area.name, area.ibaa_set, subsystems, *options))
    for code, aggregation in layout.aggregations.items():
        for hour in hour_starts(scope.trade_date):
            imports = layout.shares(aggregation, Direction.IMPORT, hour)
            exports = layout.shares(aggregation, Direction.EXPORT, hour)
            for member in sorted(imports | exports):
                supply = display_price(imports[member]) if member in imports else None
                load = display_price(exports[member]) if member in exports else None
                found.factors.append(Share(code, aggregation.name, member, hour, supply, load))
    found.scheduling_points = [PointTerms(code, each.name, each.node_id) for code, each in layout.points.items()]
    found.interties = [IntertieLimits(code, each.import_mw, each.export_mw) for code, each in layout.interties.items()]
    return found


def answer(found: IbaaModel, scope: Scope) -> str:
    if not found.ibaas:
        return f"No IBAA is modelled on {scope.trade_date}."
    return (
        f"On {scope.trade_date}, the ISO models {counted(len(found.ibaas), 'IBAAs')} "
        f"({', '.join(each.ibaa for each in found.ibaas)}), "
        f"with {counted(len({each.aggregation for each in found.factors}), 'aggregations')}, "
        f"{counted(len(found.scheduling_points), 'scheduling points')} "
        f"and {counted(len(found.interties), 'interties')}."
    )
