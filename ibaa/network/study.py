"""A network study: a case, dispatched or as given, with the IBAA set's branches left unenforced."""

import math
from collections.abc import Collection

from ibaa.network.case import Case
from ibaa.network.dispatch import Dispatch, as_matrix, dispatch
from ibaa.network.grid import PowerGrid, Vector
from ibaa.network.limits import Agreements, Limit
from ibaa.network.results import BusPrice, Flow, GroupFlow, Output, Results
from market.import_export.errors import FileError

_OVERLOAD_FROM_MW = 1e-3


def _rounded(value: float) -> float:
    return round(float(value), 6) + 0.0  # never -0.0


def _bound(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _as_given(grid: PowerGrid) -> tuple[list[float], Vector]:
    """The case's own outputs. The first unit at the reference bus takes up the difference."""
    units = [unit for unit in grid.case.units if unit.in_service]
    reference = [n for n, unit in enumerate(units) if grid.buses[grid.place[unit.bus]].is_reference]
    if not reference:
        raise FileError(grid.case.name, "has no generator in service at a reference bus (type 3) to balance it")
    unit_mw = [unit.given_mw for unit in units]
    unit_mw[reference[0]] += grid.demand.sum() - sum(unit_mw)
    return unit_mw, grid.flows(grid.vector(zip((unit.bus for unit in units), unit_mw, strict=True)) - grid.demand)


def _prices(grid: PowerGrid, found: Dispatch) -> list[BusPrice]:
    parts = zip(grid.buses, found.congestion, found.loss, strict=True)
    return [
        BusPrice(bus.number, *map(_rounded, (found.energy + congestion + loss, found.energy, congestion, loss)))
        for bus, congestion, loss in parts
    ]


def study(
    case: Case,
    areas: Collection[int] = (),
    agreements: Agreements | None = None,
    *,
    with_losses: bool = False,
    power_flow_only: bool = False,
) -> Results:
    """Dispatches the case, or with `power_flow_only` runs it as it is given."""
    grid = PowerGrid(case, areas)
    agreed, groups = agreements or Agreements()
    enforced = {
        index: Limit(f"branch {branch}", {index: 1.0}, -branch.limit_mw, branch.limit_mw)
        for index, branch in enumerate(case.branches)
        if branch.in_service and math.isfinite(branch.limit_mw) and (index in agreed or not grid.is_inner[index])
    }
    if power_flow_only:
        found = None
        unit_mw, flows = _as_given(grid)
        shadow_prices = [0.0] * (len(enforced) + len(groups))
    else:
        found = dispatch(grid, [*enforced.values(), *groups], with_losses=with_losses)
        unit_mw, flows = list(found.unit_mw), found.flows
        shadow_prices = [_rounded(each) for each in found.shadow_prices]
    working = [(number, unit) for number, unit in enumerate(case.units, start=1) if unit.in_service]
    by_branch = dict(zip(enforced, shadow_prices, strict=False))
    sums = as_matrix(groups, len(case.branches)) @ flows
    return Results(
        names={bus.number: bus.name for bus in grid.buses},
        inside=sorted(grid.inside),
        prices=_prices(grid, found) if found else [],
        flows=[
            Flow(
                branch.from_bus,
                branch.to_bus,
                _rounded(mw),
                _bound(branch.limit_mw),
                index in enforced,
                bool(abs(mw) > branch.limit_mw + _OVERLOAD_FROM_MW),
                by_branch.get(index, 0.0),
            )
            for index, (branch, mw) in enumerate(zip(case.branches, flows, strict=True))
        ],
        groups=[
            GroupFlow(group.name, _rounded(mw), _bound(group.least_mw), group.most_mw, shadow_price)
            for group, mw, shadow_price in zip(groups, sums, shadow_prices[len(enforced) :], strict=True)
        ],
        outputs=[Output(number, unit.bus, _rounded(mw)) for (number, unit), mw in zip(working, unit_mw, strict=True)],
        cost=_rounded(found.cost) if found else None,
        lost_mw=_rounded(found.lost_mw) if found else 0.0,
    )
