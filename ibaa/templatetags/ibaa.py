"""The geometry of the tie chart and the network drawings."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from django import template

from ibaa.queries.studies import StudyProgress, progress_of, queued_studies, unfinished_studies
from ibaa.reports.flows import BranchFlow, DrawnBus, Flows
from ibaa.reports.labels import Box, Label, Point, placed
from market.domain.values import ZERO
from market.reports.charts import HourChart
from market.reports.formats import minus

register = template.Library()

_MODELS = {"scheduled": "as scheduled", "radial": "in the radial model", "mapped": "as mapped"}
_ROW_HEIGHT, _MOST_TIES = 64, 30
_MARGIN, _MARK_SIZE = 28, 13
_NAME_LETTER, _FIGURE_LETTER = 6.8, 8.4


class _Canvas(NamedTuple):
    """The size of a drawing, and the classes that show it on only the screens that it suits."""

    width: int
    height: int
    style: str


_CANVASES = (_Canvas(620, 500, "d-none d-sm-block"), _Canvas(350, 620, "d-sm-none"))


class _Line(NamedTuple):
    """A branch, from the end at which its power enters."""

    kind: str
    branch: BranchFlow
    mw: int
    start: Point
    end: Point
    width: float

    @property
    def middle(self) -> Point:
        return Point(round((self.start.x + self.end.x) / 2, 1), round((self.start.y + self.end.y) / 2, 1))

    @property
    def angle(self) -> int:
        return round(math.degrees(math.atan2(self.end.y - self.start.y, self.end.x - self.start.x)))


class _Bus(NamedTuple):
    bus: DrawnBus
    place: Point
    injected_mw: int


@register.inclusion_tag("ibaa/tie_chart.html")
def tie_chart(flows: Flows) -> dict[str, Any]:
    """Three bars for each tie: as scheduled, in the radial model and as mapped.

    Across the chart, lengths are percentages, so that it fits any screen and its text keeps its size.
    """
    ties = flows.ties[:_MOST_TIES]
    ticks = HourChart.spanning(1, (getattr(tie, f"{model}_mw") for tie in ties for model in _MODELS)).ticks
    lowest, highest = ticks[0], ticks[-1]

    def x(mw: Decimal) -> float:
        return round(6 + float((mw - lowest) / (highest - lowest)) * 88, 2)

    rows = []
    for index, tie in enumerate(ties):
        top = 14 + index * _ROW_HEIGHT
        bars = []
        for place, (model, words) in enumerate(_MODELS.items()):
            mw = getattr(tie, f"{model}_mw")
            left, right = sorted((x(ZERO), x(mw)))
            size = {"x": left, "y": top + 6 + 11 * place, "width": round(right - left, 2)}
            bars.append({"model": model, "words": words, "mw": mw, **size})
        rows.append({"tie": tie, "y": top, "bars": bars})
    return {
        "rows": rows,
        "ticks": [(tick, x(tick)) for tick in ticks],
        "bottom": len(ties) * _ROW_HEIGHT,
        "left_out": len(flows.ties) - len(ties),
    }


def _lines(flows: Flows, model: str, at: Mapping[str, Point]) -> list[_Line]:
    inner_kind = "ignored" if model == "radial" else "inner"
    kinds = (("own", flows.iso_branches), (inner_kind, flows.inner_branches), ("tie", flows.ties))
    drawn = [(kind, each) for kind, branches in kinds for each in branches if each.from_bus in at and each.to_bus in at]
    largest = max((abs(mw) for _, each in drawn for mw in (each.radial_mw, each.mapped_mw)), default=0) or 1
    lines = []
    for kind, each in drawn:
        mw = getattr(each, f"{model}_mw")
        start, end = at[each.from_bus], at[each.to_bus]
        if mw < 0:
            start, end = end, start
        lines.append(_Line(kind, each, round(abs(mw)), start, end, width=round(1 + 8 * float(abs(mw) / largest), 1)))
    return lines


def _labels(buses: list[_Bus], lines: list[_Line]) -> list[Label]:
    """The names come first, because they are the longest and so the hardest to fit."""
    names, figures = [], []
    for each in buses:
        _number, _, name = each.bus.bus.partition(" ")
        names.append(Label(name or each.bus.bus, "name", each.place, _NAME_LETTER))
        if each.injected_mw:
            figures.append(Label(minus(f"{each.injected_mw:+d}"), "injected", each.place, _FIGURE_LETTER))
    ties = [line for line in lines if line.kind == "tie" and line.mw]
    return names + figures + [Label(str(line.mw), "flow", line.middle, _FIGURE_LETTER) for line in ties]


def _drawing(flows: Flows, model: str, canvas: _Canvas) -> dict[str, Any]:
    buses = []
    for bus in flows.buses:
        x, y = _MARGIN + bus.x * (canvas.width - 2 * _MARGIN), _MARGIN + bus.y * (canvas.height - 2 * _MARGIN)
        injected_mw = bus.mapped_mw if model == "mapped" else bus.scheduled_mw
        buses.append(_Bus(bus, Point(round(x, 1), round(y, 1)), round(injected_mw)))
    lines = _lines(flows, model, {each.bus.bus: each.place for each in buses})
    marked = [each.place for each in buses] + [line.middle for line in lines if line.mw]
    marks = [Box(place, _MARK_SIZE, _MARK_SIZE) for place in marked]
    wanted = _labels(buses, lines)
    labels = placed(wanted, marks, canvas.width, canvas.height)
    return {"canvas": canvas, "lines": lines, "buses": buses, "labels": labels, "left_out": len(wanted) - len(labels)}


@register.inclusion_tag("ibaa/network.html")
def network(flows: Flows, model: str) -> dict[str, Any]:
    """The network with one model's flows. Both models' drawings share a scale, so that widths can be compared."""
    return {"drawings": [_drawing(flows, model, canvas) for canvas in _CANVASES], "model": model}


@register.simple_tag
def studies_under_way() -> list[StudyProgress]:
    """The queued studies that have not ended, and the latest one if it failed."""
    shown = list(unfinished_studies())
    latest = queued_studies().last()
    if latest and latest.problems:
        shown.append(latest)
    return [progress_of(each) for each in shown]
