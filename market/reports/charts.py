"""The geometry of a chart by hour. Templates draw it as SVG, so it needs no script."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from market.domain.values import ZERO


@dataclass(frozen=True)
class HourChart:
    """The axes of a chart with a slot for each hour.

    Floats are for drawing only. Every figure that is printed comes from the exact values.
    """

    hours: int
    ticks: Sequence[Decimal]
    width: int = 470
    height: int = 190
    left: int = 48
    top: int = 10
    bottom: int = 168

    @classmethod
    def spanning(cls, hours: int, values: Iterable[Decimal]) -> "HourChart":
        """A chart whose axis takes in zero and all the values, in about four round steps."""
        known = [Decimal(0), *values]
        low = min(known)
        high = max(known) if any(known) else Decimal(1)
        rough = (high - low) / 4
        round_steps = [Decimal(n).scaleb(rough.adjusted()) for n in (1, 2, 5, 10)]
        step = min(each for each in round_steps if each >= rough)
        return cls(hours, [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)])

    @property
    def slot(self) -> float:
        return (self.width - self.left - 4) / self.hours

    def x(self, index: float) -> float:
        return round(self.left + index * self.slot, 1)

    def y(self, value: Decimal) -> float:
        low, high = self.ticks[0], self.ticks[-1]
        return round(self.bottom - float((value - low) / (high - low)) * (self.bottom - self.top), 1)

    @property
    def gridlines(self) -> list[tuple[Decimal, float]]:
        return [(tick, self.y(tick)) for tick in self.ticks]

    def bar(self, index: int, value: Decimal, base: Decimal = ZERO) -> str:
        """A path from the base to the value."""
        zero = self.y(base)
        return f"M{self.x(index + 0.12)} {zero}V{self.y(value)}H{self.x(index + 0.88)}V{zero}"

    def steps(self, values: Iterable[Decimal | None]) -> str:
        """A path that is level across each hour, and broken where there is no value."""
        parts = []
        is_drawing = False
        for index, value in enumerate(values):
            if value is not None:
                parts.append(f"{'L' if is_drawing else 'M'}{self.x(index)} {self.y(value)}H{self.x(index + 1)}")
            is_drawing = value is not None
        return "".join(parts)
