"""Places the labels of a drawing, so that none lies on another or on a mark."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

_LINE_HEIGHT = 12
# The ways in which a label may lie from its place, the best first, and how far.
_WAYS = ((0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1))
_GAPS = (8, 14, 21)


class Point(NamedTuple):
    x: float
    y: float


class Box(NamedTuple):
    middle: Point
    width: float
    height: float

    def overlaps(self, other: "Box") -> bool:
        across, down = abs(self.middle.x - other.middle.x), abs(self.middle.y - other.middle.y)
        return across < (self.width + other.width) / 2 and down < (self.height + other.height) / 2

    def is_within(self, width: float, height: float) -> bool:
        across, down = self.width / 2, self.height / 2
        return across <= self.middle.x <= width - across and down <= self.middle.y <= height - down


class Label(NamedTuple):
    """Text that belongs at a `place`. Its `style` is a CSS class."""

    text: str
    style: str
    place: Point
    letter_width: float


def _boxes_for(label: Label) -> Iterable[Box]:
    width = len(label.text) * label.letter_width
    for gap in _GAPS:
        for right, down in _WAYS:
            step = gap * 0.75 if right and down else gap
            x = label.place.x + right * (step + width / 2)
            y = label.place.y + down * (step + _LINE_HEIGHT / 2)
            yield Box(Point(round(x, 1), round(y, 1)), width, _LINE_HEIGHT)


def placed(labels: Sequence[Label], marks: Sequence[Box], width: float, height: float) -> list[tuple[Label, Box]]:
    """Each label in turn takes the best free spot near its place. One that finds none is left out."""
    taken = list(marks)
    found = []
    for label in labels:
        for box in _boxes_for(label):
            if box.is_within(width, height) and not any(box.overlaps(each) for each in taken):
                taken.append(box)
                found.append((label, box))
                break
    return found
