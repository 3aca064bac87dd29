"""The prices of one file, packed tightly enough to hold a day of 5-minute prices at every node."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from market.codes import PriceMarket
from market.values import FEED_PLACES

COMPONENTS = ("lmp", "energy", "congestion", "loss", "greenhouse_gas")
MOST_INTERVALS = 3_000_000
ABSENT = -(2**63)
_WIDTH = len(COMPONENTS)
_NO_VALUES, _NO_LINES = array("q", [ABSENT] * _WIDTH), array("I", [0] * _WIDTH)

# An interval's LMP and components as the database keeps them: whole numbers of the last decimal place.
Scaled = tuple[int | None, ...]


class Interval(NamedTuple):
    location: str
    market: PriceMarket
    starts_at: datetime


def scaled(price: Decimal) -> int:
    return int(price.scaleb(FEED_PLACES))


class PriceTable:
    def __init__(self) -> None:
        self._places: dict[tuple[str, PriceMarket], dict[datetime, int]] = defaultdict(dict)
        self._values, self._lines = array("q"), array("I")

    def put(
        self, location: str, market: PriceMarket, starts_at: datetime, component: int, value: int, line: int
    ) -> int:
        """Returns the line of an earlier, different value, or 0. Raises OverflowError when it is full."""
        series, values = self._places[location, market], self._values
        if (place := series.get(starts_at)) is None:
            place = series[starts_at] = len(values)
            if place >= MOST_INTERVALS * _WIDTH:
                raise OverflowError
            values += _NO_VALUES
            self._lines += _NO_LINES
        place += component
        if (earlier := values[place]) == ABSENT:
            values[place], self._lines[place] = value, line
        elif value not in (ABSENT, earlier):
            return self._lines[place]
        return 0

    def __len__(self) -> int:
        return len(self._values) // _WIDTH - self.without_lmp

    @property
    def without_lmp(self) -> int:
        return self._values[::_WIDTH].count(ABSENT)

    @property
    def series(self) -> list[tuple[str, PriceMarket]]:
        return sorted(self._places)

    def of(self, location: str, market: PriceMarket) -> list[tuple[Any, ...]]:
        """The start and then the `Scaled` values of each interval that has an LMP, in time order."""
        places, values = self._places[location, market], self._values
        starts = sorted(at for at, place in places.items() if values[place] != ABSENT)
        columns = [[values[places[at] + component] for at in starts] for component in range(_WIDTH)]
        return list(zip(starts, *(map({ABSENT: None}.get, each, each) for each in columns), strict=True))

    def __iter__(self) -> Iterator[tuple[Interval, tuple[Decimal | None, ...]]]:
        for location, market in self.series:
            for starts_at, *values in self.of(location, market):
                prices = tuple(None if each is None else Decimal(each).scaleb(-FEED_PLACES) for each in values)
                yield Interval(location, market, starts_at), prices
