"""The page that shows how the IBAAs are mapped."""

from dataclasses import dataclass
from decimal import Decimal

from ibaa.domain.codes import Direction
from ibaa.queries.layout import IbaaLayout
from market.domain.hours import hour_starts
from market.reports.pages import Scope
from market.reports.tables import table
from settlement.domain.money import display_price


@dataclass
class IbaaTerms:
    ibaa: str
    name: str
    ibaa_set: str
    subsystems: str
    modeling_option: int
    pricing_option: int
    phy_agreement: bool


@dataclass
class PointTerms:
    scheduling_point: str
    name: str
    location: str


@dataclass
class IntertieLimits:
    intertie: str
    import_limit_mw: Decimal
    export_limit_mw: Decimal


@dataclass
class Share:
    aggregation: str
    name: str
    system_resource: str
    hour: int
    import_factor: Decimal | None
    export_factor: Decimal | None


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
