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
    """One System Resource's factors. With no `hour`, they hold in each hour that has none in that direction."""

    hour: int | None
    system_resource: str
    import_factor: Decimal | None
    export_factor: Decimal | None

    def factor(self, direction: Direction) -> Decimal | None:
        return self.import_factor if direction == Direction.IMPORT else self.export_factor


def _given(rows: Iterable[FactorRow], direction: Direction, hour: int | None) -> dict[str, Decimal]:
    return {row.system_resource: f for row in rows if row.hour == hour and (f := row.factor(direction)) is not None}


def wrong_sums(rows: Collection[FactorRow]) -> list[tuple[int | None, Direction, str]]:
    """The hours and directions whose factors do not sum to one, each with a message.

    A direction that has no factors at all is no fault: nothing can be scheduled that way.
    """
    faults = []
    for hour in dict.fromkeys(row.hour for row in rows):
        for direction in Direction:
            given = _given(rows, direction, hour)
            total = sum(given.values(), ZERO)
            if total and abs(total - 1) > TOLERANCE:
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
    # The hour's own factors come first, then hour 2's for the repeated hour, and then those for the whole day.
    for label in (hour, 2 if hour == REPEATED_HOUR else hour, None):
        given = _given(rows, direction, label)
        if any(given.values()):
            return normalised({name: factor for name, factor in given.items() if name in members})
    return {}
