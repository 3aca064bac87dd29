"""The paper's three pricing options, and its table of examples."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from settlement.domain.pricing import Held, Quote


class Options(NamedTuple):
    """A schedule's price under Options 1, 2 and 3. The market dispatches it at its aggregation's, whichever is paid."""

    at_scheduling_point: Quote
    at_single_hub: Quote
    at_aggregation: Quote

    def under(self, option: int) -> Quote:
        return self[option - 1]

    def shortfall(self, option: int, *, is_import: bool) -> Fraction | None:
        """How much less an import is paid than its value, or how much more an export is charged."""
        price, value = self.under(option), self.at_aggregation
        if isinstance(price, Held) or isinstance(value, Held):
            return None
        return max(Fraction(0), value - price if is_import else price - value)


def weighted(weights: Mapping[str, Fraction], price_of: Callable[[str], Quote], missing: str) -> Quote:
    """The weighted mean of some prices. If any is missing it is held, with `missing` as the reason."""
    prices = [(weight, price_of(name)) for name, weight in weights.items()]
    known = [weight * price for weight, price in prices if not isinstance(price, Held)]
    return sum(known, Fraction(0)) if known and len(known) == len(prices) else Held(missing)


# Hour 16 of June 30, 2005, from CAISO's discussion paper. It gives the hubs' prices, and not their weights.
PAPER_SCENARIOS = ("Base", "Tesla to Pittsburg congested", "Table Mt. to Rio Oso congested")
_SINGLE_HUB = "97.47 97.47 105.60"
_HUBS = {
    "SMUD": "98.45 98.18 111.64",
    "WAPA Gen": "90.73 93.55 85.45",
    "WAPA Load": "94.88 95.55 96.63",
    "MID": "97.01 96.66 98.37",
    "TID": "97.28 97.16 98.28",
}
_POINTS = {
    "Lake (37012 LAKE)": ("98.68 98.48 114.58", ["SMUD"]),
    "Rancho Seco (37016 RNCHSECO)": ("98.21 97.94 112.97", ["SMUD"]),
    "Cottonwood (37545 COTWDWAP)": ("89.66 92.85 82.36", ["WAPA Gen", "WAPA Load"]),
    "Tracy 500 kV (30035 TRACY)": ("93.46 94.19 88.39", ["WAPA Gen", "WAPA Load"]),
    "Tracy 230 kV (37585 TRCY PMP)": ("94.05 91.56 92.47", ["WAPA Gen", "WAPA Load"]),
    "Westley (30670 WESTLEY)": ("95.51 94.91 95.89", ["MID", "TID"]),
    "Standiford (38230 STANDFRD)": ("98.64 98.12 104.88", ["MID"]),
    "Oakdale (38432 OAKDLTID)": ("98.92 102.65 99.14", ["TID"]),
}


def paper_examples() -> list[tuple[str, str, str, bool, Options]]:
    """Scheduling point, hub, scenario, whether it is an import, and the prices. TID is an IBAA with one hub."""
    examples = []
    for point, (at_point, hubs) in _POINTS.items():
        for hub in hubs:
            columns = (each.split() for each in (at_point, _HUBS[hub] if hub == "TID" else _SINGLE_HUB, _HUBS[hub]))
            for scenario, *prices in zip(PAPER_SCENARIOS, *columns, strict=True):
                options = Options(*(Fraction(Decimal(price)) for price in prices))
                examples.append((point, hub, scenario, hub != "WAPA Load", options))
    return examples
