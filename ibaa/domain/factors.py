"""Distribution factors: how an aggregation's MW are spread over its System Resources (appendix 2)."""

from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ibaa.domain.codes import Direction
from market.domain.hours import REPEATED_HOUR
from market.domain.values import ZERO, plain

# Room for thirds that were typed as 0.333333.
TOLERANCE = Decimal("0.00001")


class FactorRow(NamedTuple):
    """With no `hour`, it holds in every hour that has no factors of its own in that direction."""

    hour: int | None
    system_resource: str
    import_factor: Decimal | None
    export_factor: Decimal | None

    def factor(self, direction: Direction) -> Decimal | None:
        return self.import_factor if direction == Direction.IMPORT else self.export_factor


def _given(rows: Iterable[FactorRow], direction: Direction, hour: int | None) -> dict[str, Decimal]:
    return {row.system_resource: f for row in rows if row.hour == hour and (f := row.factor(direction)) is not None}


def wrong_sums(rows: Collection[FactorRow]) -> list[tuple[int | None, Direction, str]]:
    """A direction that has no factors at all is no fault: nothing can be scheduled that way."""
    faults = []
    for hour in dict.fromkeys(row.hour for row in rows):
        for direction in Direction:
            given = _given(rows, direction, hour)
            if (total := sum(given.values(), ZERO)) and abs(total - 1) > TOLERANCE:
                when = f" for hour {hour}" if hour else ""
                faults.append((hour, direction, f"the {direction.lower()} factors{when} sum to {plain(total)}, not 1"))
    return faults


def normalised(weights: Mapping[str, Decimal]) -> dict[str, Fraction]:
    total = Fraction(sum(weights.values(), ZERO))
    return {name: Fraction(weight) / total for name, weight in weights.items() if weight}


def shares(
    rows: Collection[FactorRow], direction: Direction, hour: int, members: Collection[str]
) -> dict[str, Fraction]:
    """The hour's factors among the `members` that remain, scaled again to sum to exactly one."""
    choices = (_given(rows, direction, each) for each in (hour, 2 if hour == REPEATED_HOUR else hour, None))
    given = next((each for each in choices if any(each.values())), {})
    return normalised({name: factor for name, factor in given.items() if name in members})
