from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from market.domain.hours import REPEATED_HOUR, describe_hours, hour_starts
from market.domain.values import ZERO
from market.reports.charts import HourChart
from market.reports.formats import mw as format_mw
from trades.domain.codes import SideRole, Status
from trades.domain.state import Figures, HourState
from trades.queries.net_position import NetPosition
from trades.queries.own_chain import OwnChain
from trades.queries.own_sides import OwnSide

register = template.Library()

_MOST_SALES_DRAWN = 12
_LANE, _WIDEST_FLOW = 58, 22


@register.filter
def status_badge(code: str) -> SafeString:
    return format_html('<span class="status s-{0}"><b>{0}</b> {1}</span>', code, Status(code).label)


@register.simple_tag
def hour_strip(holding: OwnSide) -> SafeString:
    """A cell for each hour, with its status as a code as well as a colour. Hour 25 is last, to keep the columns."""
    return _strip(holding.trade.terms.trade_date, tuple((s.hour.label, s.figures.status) for s in holding.hours))


@lru_cache(maxsize=4096)
def _strip(day: date, codes: tuple[tuple[int, str], ...]) -> SafeString:
    statuses, cells, labels = {label: Status(code) for label, code in codes}, [], defaultdict(list)
    for label in range(1, REPEATED_HOUR + (REPEATED_HOUR in hour_starts(day))):
        if status := statuses.get(label):
            labels[status].append(label)
            cells.append(f'<i class="s-{status}" title="HE{label}: {status.label}">{status}</i>')
        else:
            cells.append("<i></i>" if label in hour_starts(day) else '<i class="absent"></i>')
    in_words = "; ".join(f"HE {describe_hours(day, each)} {status.label.lower()}" for status, each in labels.items())
    return format_html('<span class="strip" role="img" aria-label="{}">{}</span>', in_words, mark_safe("".join(cells)))


@register.simple_tag
def mw_range(*sizes: Decimal) -> str:
    return "\u2013".join(map(format_mw, sorted({min(sizes), max(sizes)}) if sizes else [None]))


def _sizes(holding: OwnSide, whose: str) -> list[tuple[int, Decimal]]:
    roles = {"own": [holding.role], "other": [holding.role.other], "both": list(SideRole)}[whose]
    return [(s.hour.label, mw) for s in holding.hours for role in roles if (mw := s.figures.side_mw(role)) is not None]


@register.filter
def side_range(holding: OwnSide, whose: str) -> str:
    return mw_range(*(mw for _, mw in _sizes(holding, whose)))


@register.filter
def side_hours(holding: OwnSide, whose: str) -> str:
    return describe_hours(holding.trade.terms.trade_date, (label for label, _ in _sizes(holding, whose)))


@register.filter
def depends_on(holding: OwnSide) -> str:
    return distinct(entry.depends_on for entry in holding.own_entries(holding.hours).values())


@register.filter
def distinct(texts: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(filter(None, texts)))


@register.inclusion_tag("trades/mw_bar.html")
def mw_bar(figures: Figures, scale_mw: Decimal) -> dict[str, Any]:
    """Widths from the left edge, each drawn over the one before: submitted, supported, kept."""
    submitted = max(figures.from_mw or ZERO, figures.to_mw or ZERO)
    agreed = figures.from_mw if figures.status == Status.MATCHED else figures.supported_mw
    layers = [("lost", submitted), ("converted" if figures.cpt_mw else "supported", agreed), ("kept", figures.valid_mw)]
    return {"layers": [(kind, round(1000 * mw / scale_mw)) for kind, mw in layers if mw]}


@register.inclusion_tag("trades/position_chart.html")
def position_chart(position: Sequence[NetPosition], number: int) -> dict[str, Any]:
    chart = HourChart.spanning(len(position), (mw for each in position for mw in (each.net_mw, each.if_mended_mw)))
    return {
        "chart": chart,
        "number": number,
        "bars": [(each, chart.bar(n, each.net_mw), chart.x(n + 0.5)) for n, each in enumerate(position)],
        "if_mended": chart.steps(each.if_mended_mw if each.if_mended_mw != each.net_mw else None for each in position),
    }


@register.inclusion_tag("trades/chain.html")
def chain_drawing(chain: OwnChain, trade_id: int) -> dict[str, Any]:
    """Flows are as wide as their MW: pale for what was submitted, solid for what is supported."""
    first = sorted(chain.sales, key=lambda sale: sale.trade.id != trade_id)[:_MOST_SALES_DRAWN]
    sales = [sale for sale in chain.sales if sale in first]
    height = _LANE * max(len(sales), 1) + 16
    links = [*filter(None, [chain.purchase]), *sales]
    scale_mw = (
        max([chain.bid_mw or ZERO, *(max(s.figures.from_mw or ZERO, s.figures.to_mw or ZERO) for s in links)]) or 1
    )

    def width(mw: Decimal | None) -> str:
        return f"{max(1.5, _WIDEST_FLOW * float(mw / scale_mw)):.1f}" if mw and mw > 0 else "0"

    def flow(state: HourState, y: int) -> dict[str, Any]:
        figures = state.figures
        asked = figures.from_mw if figures.from_mw is not None else figures.to_mw
        widths = {"asked_width": width(asked), "got_width": width(figures.supported_mw)}
        return {"state": state, "y": y, "asked_mw": asked, "is_this": state.trade.id == trade_id, **widths}

    return {
        "chain": chain,
        "height": height,
        "middle": height // 2,
        "bid_width": width(chain.bid_mw),
        "purchase": chain.purchase and flow(chain.purchase, height // 2),
        "sales": [flow(sale, 8 + _LANE * n + _LANE // 2) for n, sale in enumerate(sales)],
        "left_out": len(chain.sales) - len(sales),
    }
