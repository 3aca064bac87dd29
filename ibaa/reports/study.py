"""The page that shows a network study's prices and flows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Annotated

from ibaa.domain.codes import Direction
from ibaa.models import AtBus, Study, SystemResource
from ibaa.network.results import BusPrice, Flow, Results
from ibaa.queries.layout import IbaaLayout
from ibaa.queries.prices import Pricer
from ibaa.queries.studies import published_on
from market.domain.values import counted
from market.reports.display import Display, DollarsPerMwh
from market.reports.formats import with_unit
from market.reports.pages import Scope
from market.reports.tables import fact, table
from settlement.domain.money import amount
from settlement.domain.pricing import Held, Quote

_PRICE_PARTS = ("lmp", "energy", "congestion", "loss")


@dataclass
class StudyPrice:
    kind: str
    name: str
    price: DollarsPerMwh
    energy_price: Annotated[Decimal, Display("Energy part", unit="$/MWh")]
    congestion_price: Annotated[Decimal, Display("Congestion part", unit="$/MWh")]
    loss_price: Annotated[Decimal, Display("Loss part", unit="$/MWh")]


@dataclass
class StudyFlow:
    name: Annotated[str, Display("Branch or group")]
    mw: Annotated[Decimal, Display("Flow", unit="MW")]
    limit_mw: Annotated[Decimal | None, Display(unit="MW", missing="The case gives this branch no rating.")]
    enforced: bool
    overloaded: bool
    shadow_price: DollarsPerMwh

    @property
    def needs_attention(self) -> bool:
        return self.overloaded

    @property
    def warning(self) -> str:
        if not self.overloaded:
            return ""
        return f"In the network study, branch {self.name} is overloaded: {abs(self.mw)} MW against {self.limit_mw}."


@dataclass
class NetworkStudy:
    study: str | None = fact("Case")
    losses: str | None = fact("Marginal losses")
    summary: str | None = fact("Result")
    ibaa_prices: list[StudyPrice] = table("Prices at the IBAAs", note="With the factors of the hour chosen above.")
    limits: list[StudyFlow] = table(
        "Limits that bind or are passed", note="A shadow price is what one more MW would save."
    )
    bus_prices: list[StudyPrice] = table("Prices by bus")
    flows: list[StudyFlow] = table("All flows")


def _decimal(value: float, places: int) -> Decimal:
    return Decimal(f"{round(value, places) + 0.0:.{places}f}")


def _ibaa_prices(scope: Scope, prices: list[BusPrice]) -> Iterator[StudyPrice]:
    layout = IbaaLayout(scope.trade_date)
    by_bus = {each.bus: each for each in prices}

    def at_bus(part: str, place: AtBus) -> Quote:
        return Fraction(getattr(by_bus[place.bus], part)) if place.bus in by_bus else Held("")

    def own_price(place: AtBus, pricer: Pricer) -> Quote:
        return pricer.price_of(place)  # type: ignore[arg-type]  # `at_bus` takes anything that has a bus

    sources = {r.source for r in layout.routes.values() if isinstance(r.source, SystemResource) and scope.sees(r.sc_id)}
    plants = [plant.terms for plant in layout.plants.values() if scope.sees(plant.resource.sc_id)]
    wanted: list[tuple[str, str, Callable[[Pricer], Quote]]] = [
        *(("Single hub", code, partial(Pricer.single_hub, area=each)) for code, each in layout.areas.items()),
        *(
            (f"Aggregation, {way.lower()}", code, partial(Pricer.aggregation, source=each, direction=way))
            for code, each in layout.aggregations.items()
            for way in Direction
        ),
        *(("Scheduling point", code, partial(own_price, each)) for code, each in layout.points.items()),
        *(("Resource", each.code, partial(own_price, each)) for each in (*sorted(sources, key=str), *plants)),
    ]
    pricers = [Pricer(layout, scope.asked["hour"], partial(at_bus, part), None) for part in _PRICE_PARTS]
    for kind, name, price_by in wanted:
        parts = [amount(Decimal(1), quote) for quote in map(price_by, pricers) if not isinstance(quote, Held)]
        if parts:
            yield StudyPrice(kind, name, *parts)


def _flow(flow: Flow, names: dict[int, str]) -> StudyFlow:
    name = " to ".join(f"{bus} {names.get(bus, '')}".strip() for bus in (flow.from_bus, flow.to_bus))
    limit_mw = None if flow.limit_mw is None else _decimal(flow.limit_mw, 3)
    return StudyFlow(
        name, _decimal(flow.mw, 3), limit_mw, flow.enforced, flow.overloaded, _decimal(flow.shadow_price, 2)
    )


def read(scope: Scope) -> NetworkStudy:
    """A least-cost dispatch on a DC model: no voltages, and no reactive power. Branches inside the IBAA set are not
    enforced unless that was agreed, and add nothing to losses. These prices are a study's, and settle nothing."""
    is_iso = scope.sc_id is None
    study = published_on(scope.trade_date)
    if is_iso and scope.asked["study"]:
        study = Study.objects.filter(pk=scope.asked["study"]).first()
    elif is_iso and study is None:
        study = Study.objects.last()
    if study is None:
        return NetworkStudy()
    results = Results.from_json(study.results)
    inside = set(results.inside)
    found = NetworkStudy(str(study), "Priced" if study.with_losses else "Left out", study.summary if is_iso else None)
    found.ibaa_prices = list(_ibaa_prices(scope, results.prices)) if study.published_from else []
    for each in results.prices:
        if each.bus in inside and not is_iso:
            continue
        name = f"{each.bus} {results.names[each.bus]}".strip()
        parts = [_decimal(getattr(each, part), 2) for part in _PRICE_PARTS]
        found.bus_prices.append(StudyPrice("IBAA bus" if each.bus in inside else "ISO bus", name, *parts))
    # With the case's impedances, shadow prices would give away the prices inside.
    if is_iso:
        found.flows = [_flow(each, results.names) for each in results.flows]
        found.flows += [
            StudyFlow(g.name, _decimal(g.mw, 3), _decimal(g.most_mw, 3), True, False, _decimal(g.shadow_price, 2))
            for g in results.groups
        ]
        found.limits = [each for each in found.flows if each.overloaded or each.shadow_price]
    return found


def answer(found: NetworkStudy, scope: Scope) -> str:
    if not found.study and scope.sc_id:
        return f"No study is published for {scope.trade_date}."
    if not found.study:
        return f"There is no study {scope.asked['study']}." if scope.asked["study"] else "No study has been run yet."
    if not found.bus_prices:
        return f"{found.study} has no bus whose price you may see."
    prices = [each.price for each in found.bus_prices]
    lowest, highest = with_unit(min(prices), "$/MWh"), with_unit(max(prices), "$/MWh")
    span = f"are all {lowest}" if lowest == highest else f"run from {lowest} to {highest}"
    if scope.sc_id:
        return f"In this study, the prices at the ISO's own buses {span}."
    passed = sum(each.overloaded for each in found.limits)
    binding = counted(len(found.limits) - passed, "binding limits")
    return f"In this study, the prices {span}, with {binding} and {counted(passed, 'overloads')}."
