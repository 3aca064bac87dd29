"""The page that compares the three pricing options."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from ibaa.domain.codes import Direction
from ibaa.domain.pricing import Options, paper_examples
from ibaa.models import Aggregation
from ibaa.queries.layout import IbaaLayout
from ibaa.queries.prices import Pricer, all_nodes
from ibaa.queries.settling_prices import adopted_price
from ibaa.reports.wording import (
    DirectionCode,
    hour_asked,
    when_asked,
)
from market.domain.hours import Hour
from market.domain.values import counted
from market.queries.lookups import load_rulebook
from market.reports.display import Display
from market.reports.formats import with_unit
from market.reports.pages import Scope
from market.reports.tables import table
from settlement.domain import money
from settlement.domain.pricing import Held, Quote, price_market
from settlement.queries.inputs import price_reader

_Reason = Annotated[str, Display(on_page=False, in_data=False)]
_Price = Annotated[Decimal | None, Display(unit="$/MWh", missing=lambda row: row.why_no_price)]


def _priced(label: str, option: int) -> Display:
    return Display(label, unit="$/MWh", missing=lambda row: row.why_no_price[option - 1])


def _why_no_option(row: "Compared") -> str:
    return "" if row.scenario else "Its IBAA settles at default or agreed prices, and under none of the options."


@dataclass
class Compared:
    scheduling_point: str
    aggregation: str
    scenario: str
    direction: DirectionCode
    dispatch_value: Annotated[Decimal | None, _priced("Dispatched at", 3)]
    option_1_price: Annotated[Decimal | None, _priced("Option 1, the point", 1)]
    option_2_price: Annotated[Decimal | None, _priced("Option 2, one hub", 2)]
    option_3_price: Annotated[Decimal | None, _priced("Option 3, the aggregation", 3)]
    option_in_use: Annotated[int | None, Display(words="Option {}".format, missing=_why_no_option)]
    worse_off: Annotated[str, Display("Worse off, in $/MWh")]
    why_no_price: Annotated[tuple[str, ...], Display(on_page=False, in_data=False)] = ("", "", "")

    @property
    def needs_attention(self) -> bool:
        option = 1 if self.scenario else self.option_in_use
        return f"Option {option} " in self.worse_off


@dataclass
class OwnPrice:
    resource_id: str
    price: _Price
    why_no_price: _Reason = ""


@dataclass
class AdoptedPrice:
    sc_id: str
    resource_id: str
    direction: DirectionCode
    priced_at: str
    price: _Price
    why: str
    why_no_price: _Reason = ""


@dataclass
class PricingOptions:
    routes: list[Compared] = table(
        "This market's Resource IDs",
        empty="No Resource ID is mapped in that hour.",
        note="A marked row is worse off under the option in use.",
    )
    own_resources: list[OwnPrice] = table("Physical resources, each at its own price")
    paper: list[Compared] = table(
        "The table in CAISO's discussion paper",
        note="Hour 16 of June 30, 2005. The hub prices are the paper's own: it gives no weights, and none are fitted. "
        "A marked row is worse off under Option 1.",
    )
    adopted: list[AdoptedPrice] = table(
        "Default and agreed prices", note="These Resource IDs settle here, and under none of the three options."
    )


def shown(quote: Quote) -> Decimal | None:
    """A price as the page shows it: to the cent where that is exact, and otherwise to five places."""
    if isinstance(quote, Held):
        return None
    return money.amount(Decimal(1), quote) if (quote * 100).denominator == 1 else money.display_price(quote)


def _why_held(quote: Quote) -> str:
    if not isinstance(quote, Held):
        return ""
    reason = quote.reason.removeprefix("Held: ")
    return reason[:1].upper() + reason[1:]


def _compared(
    point: str, source: str, scenario: str, is_import: bool, options: Options, in_use: int | None
) -> Compared:
    gaps = {option: options.shortfall(option, is_import=is_import) or Fraction(0) for option in (1, 2)}
    verb = "pays {} less" if is_import else "charges {} more"
    worse = "; ".join(f"Option {option} {verb.format(shown(gap))}" for option, gap in gaps.items() if gap)
    first, second, third = map(shown, options)
    way, reasons = "import" if is_import else "export", tuple(map(_why_held, options))
    return Compared(point, source, scenario, way, third, first, second, third, in_use, worse, reasons)


def read(scope: Scope) -> PricingOptions:
    """The market dispatches a schedule at its aggregation's value. Option 1 settles it at the scheduling point,
    Option 2 at one hub for the whole IBAA, and Option 3 at that value. A resource-specific System Resource is
    part of no hub, and has its own price under Options 2 and 3."""
    found = PricingOptions(paper=[_compared(*each, None) for each in paper_examples()])
    day, hour = scope.trade_date, scope.asked["hour"]
    if not Hour(day, hour).exists:
        return found
    layout = IbaaLayout(day)
    prices = price_reader(day)
    source = price_market(scope.asked["market"], load_rulebook().on(day))
    prices.fetch(all_nodes(layout), source)
    pricer = Pricer.reading(layout, prices, source, hour)
    visible = (r for r in layout.routes.values() if isinstance(r.source, Aggregation) or scope.sees(r.sc_id))
    for (point, code), route in sorted({(r.point.code, r.source.code): r for r in visible}.items()):
        for way in (each for each in Direction if layout.shares(route.source, each, hour)):
            options = pricer.options(route, way)
            in_use = None if route.area.code in layout.default_pricing else route.area.pricing_option
            found.routes.append(_compared(point, code, "", way == Direction.IMPORT, options, in_use))
    for code, route in layout.routes.items():
        for way in Direction:
            if scope.sees(route.sc_id) and (priced := adopted_price(pricer, route, way)):
                place, why = priced.node or priced.name, " ".join(priced.steps)
                price, held = shown(priced.quote), _why_held(priced.quote)
                found.adopted.append(AdoptedPrice(route.sc_id, code, way.lower(), place, price, why, held))
    for code, plant in layout.plants.items():
        if scope.sees(plant.resource.sc_id):
            quote = prices.hourly(plant.resource.node, source, hour)
            found.own_resources.append(OwnPrice(code, shown(quote), _why_held(quote)))
    return found


def _price_in_use(row: Compared) -> Decimal | None:
    return {1: row.option_1_price, 2: row.option_2_price, 3: row.option_3_price}.get(row.option_in_use or 0)


def answer(found: PricingOptions, scope: Scope) -> str:
    if not hour_asked(scope).exists:
        return f"{scope.trade_date} has no HE {scope.asked['hour']}."
    routes = [each for each in found.routes if each.option_in_use]
    settling = [_price_in_use(each) for each in routes]
    settling += [each.price for each in found.adopted] + [each.price for each in found.own_resources]
    known = [price for price in settling if price is not None]
    if not known:
        return f"No IBAA price is known for {when_asked(scope)}."
    lowest, highest = with_unit(min(known), "$/MWh"), with_unit(max(known), "$/MWh")
    span = lowest if lowest == highest else f"prices from {lowest} to {highest}"
    sentences = [f"In {when_asked(scope)}, schedules at the IBAAs settle at {span}."]
    if worse := sum(each.needs_attention for each in routes):
        sentences.append(f"That is worse than the value at which they are dispatched on {counted(worse, 'paths')}.")
    if lacking := len(settling) - len(known):
        sentences.append(f"Still missing: {counted(lacking, 'prices')}.")
    return " ".join(sentences)
