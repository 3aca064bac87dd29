"""The geometry of the tie chart and the network drawings."""

import math
from decimal import Decimal
from typing import Any

from django import template

from ibaa.reports.flows import Flows
from market.reports.charts import HourChart

register = template.Library()

_MODELS = ("scheduled", "radial", "mapped")
_LABEL_WIDTH, _BARS_WIDTH, _ROW_HEIGHT, _MOST_TIES = 215, 400, 40, 30
_WIDTH, _HEIGHT, _MARGIN = 620, 500, 55


@register.inclusion_tag("ibaa/tie_chart.html")
def tie_chart(flows: Flows) -> dict[str, Any]:
    ties = flows.ties[:_MOST_TIES]
    ticks = HourChart.spanning(1, (getattr(tie, f"{model}_mw") for tie in ties for model in _MODELS)).ticks

    def x(mw: Decimal) -> float:
        return round(_LABEL_WIDTH + float((mw - ticks[0]) / (ticks[-1] - ticks[0])) * _BARS_WIDTH, 1)

    rows = []
    for index, tie in enumerate(ties):
        top, values = 6 + index * _ROW_HEIGHT, [(model, getattr(tie, f"{model}_mw")) for model in _MODELS]
        bars = [
            (model, mw, f"M{x(Decimal(0))} {top + 11 * n}H{x(mw)}v10H{x(Decimal(0))}z")
            for n, (model, mw) in enumerate(values)
        ]
        rows.append({"tie": tie, "y": top + 20, "bars": bars})
    bottom = len(ties) * _ROW_HEIGHT + 4
    return {
        "rows": rows,
        "ticks": [(tick, x(tick)) for tick in ticks],
        "bottom": bottom,
        "labels_end": _LABEL_WIDTH - 8,
    }


@register.inclusion_tag("ibaa/network.html")
def network(flows: Flows, model: str) -> dict[str, Any]:
    """Both drawings share one scale, so that their widths can be compared."""
    at = {
        each.bus: (
            round(_MARGIN + each.x * (_WIDTH - 2 * _MARGIN), 1),
            round(_MARGIN / 2 + each.y * (_HEIGHT - 1.4 * _MARGIN), 1),
        )
        for each in flows.buses
    }
    kinds = (("own", flows.iso_branches), ("inner", flows.inner_branches), ("tie", flows.ties))
    drawn = [(kind, each) for kind, branches in kinds for each in branches if {each.from_bus, each.to_bus} <= at.keys()]
    largest = max((abs(mw) for _, each in drawn for mw in (each.radial_mw, each.mapped_mw)), default=0) or 1
    lines = []
    for kind, each in drawn:
        mw = getattr(each, f"{model}_mw")
        (x0, y0), (x1, y1) = (at[each.from_bus], at[each.to_bus])[:: 1 if mw >= 0 else -1]
        lines.append(
            {
                "kind": "ignored" if (kind, model) == ("inner", "radial") else kind,
                "branch": each,
                "mw": round(abs(mw)),
                "path": f"M{x0} {y0}L{x1} {y1}",
                "width": round(1 + 8 * float(abs(mw) / largest), 1),
                "x": round((x0 + x1) / 2, 1),
                "y": round((y0 + y1) / 2, 1),
                "angle": round(math.degrees(math.atan2(y1 - y0, x1 - x0))),
            }
        )
    buses = [
        {"bus": each, "x": at[each.bus][0], "y": at[each.bus][1], "name": each.bus.partition(" ")[2] or each.bus}
        | {"mw": round(each.mapped_mw if model == "mapped" else each.scheduled_mw)}
        for each in flows.buses
    ]
    return {"lines": lines, "buses": buses, "model": model, "width": _WIDTH, "height": _HEIGHT}
