"""Tags and filters that show trades: statuses, ranges of MW, and the geometry of charts and chains.

Four of them call their own side `holding`, because a released parameter keeps its name.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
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
from trades.queries.deal_figures import DayPart
from trades.queries.net_position import NetPosition
from trades.queries.own_chain import OwnChain
from trades.queries.own_sides import OwnSide

register = template.Library()

_MOST_SALES_DRAWN = 12
_LANE, _WIDEST_FLOW = 58, 22


@register.filter
def status_badge(code: str) -> SafeString:
    badge = '<span class="status s-{0}" data-help="status:{0}"><b>{0}</b> {1}</span>'
    return format_html(badge, code, Status(code).label)


@register.filter
def day_help(part: DayPart) -> str:
    """The key of the explanation of some hours in a deal's calendar."""
    return f"status:{part.status}" if part.status in list(Status) else f"day:{part.mark}"


@register.simple_tag
def hour_strip(holding: OwnSide) -> SafeString:
    """A cell for each hour, with its status as a code as well as a colour. Hour 25 is last, to keep the columns."""
    codes = tuple((state.hour.label, state.figures.status) for state in holding.hours)
    return _strip(holding.trade.terms.trade_date, codes)


@lru_cache(maxsize=4096)
def _strip(day: date, codes: tuple[tuple[int, str], ...]) -> SafeString:
    statuses = {label: Status(code) for label, code in codes}
    labels_of_day = hour_starts(day)
    last_label = REPEATED_HOUR if REPEATED_HOUR in labels_of_day else 24
    cells, labels = [], defaultdict(list)
    for label in range(1, last_label + 1):
        if status := statuses.get(label):
            labels[status].append(label)
            cells.append(f'<i class="s-{status}" title="HE{label}: {status.label}">{status}</i>')
        elif label in labels_of_day:
            cells.append("<i></i>")
        else:
            cells.append('<i class="absent"></i>')
    in_words = "; ".join(f"HE {describe_hours(day, each)} {status.label.lower()}" for status, each in labels.items())
    return format_html('<span class="strip" role="img" aria-label="{}">{}</span>', in_words, mark_safe("".join(cells)))


@register.simple_tag
def mw_range(*sizes: Decimal) -> str:
    """The least and the most of these MW, or one figure if they are the same."""
    if not sizes:
        return format_mw(None)
    least, most = min(sizes), max(sizes)
    if least == most:
        return format_mw(least)
    return f"{format_mw(least)}\u2013{format_mw(most)}"


def _sizes(own_side: OwnSide, whose: str) -> Iterator[tuple[int, Decimal]]:
    """Each hour's label and MW, on the "own" side, the "other" or "both"."""
    roles = {"own": [own_side.role], "other": [own_side.role.other], "both": list(SideRole)}[whose]
    for state in own_side.hours:
        for role in roles:
            mw = state.figures.side_mw(role)
            if mw is not None:
                yield state.hour.label, mw


@register.filter
def side_range(holding: OwnSide, whose: str) -> str:
    return mw_range(*(mw for _, mw in _sizes(holding, whose)))


@register.filter
def side_hours(holding: OwnSide, whose: str) -> str:
    return describe_hours(holding.trade.terms.trade_date, (label for label, _ in _sizes(holding, whose)))


@register.filter
def depends_on(holding: OwnSide) -> str:
    return distinct(hour.depends_on for hour in holding.own_hours(holding.hours).values())


@register.filter
def distinct(texts: Iterable[str]) -> str:
    """Each text once, in order, without blanks."""
    return ", ".join(dict.fromkeys(filter(None, texts)))


@register.inclusion_tag("trades/mw_bar.html")
def mw_bar(figures: Figures, scale_mw: Decimal) -> dict[str, Any]:
    """An hour's MW as a bar. Each layer is drawn from the left over the one before: submitted, supported, kept."""
    agreed_mw = figures.from_mw if figures.status == Status.MATCHED else figures.supported_mw
    layers = [
        ("lost", _larger_side_mw(figures)),
        ("converted" if figures.cpt_mw else "supported", agreed_mw),
        ("kept", figures.valid_mw),
    ]
    return {"layers": [(kind, round(1000 * mw / scale_mw)) for kind, mw in layers if mw]}


def _larger_side_mw(figures: Figures) -> Decimal:
    return max(figures.from_mw or ZERO, figures.to_mw or ZERO)


@register.filter
def has_trades(position: Sequence[NetPosition]) -> bool:
    return any(each.bought_mw or each.sold_mw or each.if_mended_mw for each in position)


@register.inclusion_tag("trades/position_chart.html")
def position_chart(position: Sequence[NetPosition], number: int) -> dict[str, Any]:
    """An SC's net position as bars, with a line where mending its trades would change it."""
    chart = HourChart.spanning(len(position), (mw for each in position for mw in (each.net_mw, each.if_mended_mw)))
    return {
        "chart": chart,
        "number": number,
        "bars": [(each, chart.bar(n, each.net_mw), chart.x(n + 0.5)) for n, each in enumerate(position)],
        "if_mended": chart.steps(each.if_mended_mw if each.if_mended_mw != each.net_mw else None for each in position),
    }


@register.inclusion_tag("trades/chain.html")
def chain_drawing(chain: OwnChain, trade_id: int) -> dict[str, Any]:
    """An SC's part of a chain. Flows are as wide as their MW: pale as submitted, and solid as supported."""
    sales = _sales_to_draw(chain, trade_id)
    height = _LANE * max(len(sales), 1) + 16
    middle = height // 2
    links = [chain.purchase, *sales] if chain.purchase else sales
    sizes = [chain.bid_mw or ZERO, *(_larger_side_mw(link.figures) for link in links)]
    scale_mw = max(sizes) or 1

    def width(mw: Decimal | None) -> str:
        if mw is None or mw <= 0:
            return "0"
        return f"{max(1.5, _WIDEST_FLOW * float(mw / scale_mw)):.1f}"

    def flow(state: HourState, y: int) -> dict[str, Any]:
        figures = state.figures
        asked_mw = figures.from_mw if figures.from_mw is not None else figures.to_mw
        return {
            "trade": state.trade,
            "figures": figures,
            "y": y,
            "is_this": state.trade.id == trade_id,
            "asked_mw": asked_mw,
            "asked_width": width(asked_mw),
            "got_width": width(figures.supported_mw),
        }

    return {
        "chain": chain,
        "height": height,
        "middle": middle,
        "bid_width": width(chain.bid_mw),
        "bid_label": _bid_label(chain),
        "purchase": flow(chain.purchase, middle) if chain.purchase else None,
        "sales": [flow(sale, 8 + _LANE * lane + _LANE // 2) for lane, sale in enumerate(sales)],
        "left_out": len(chain.sales) - len(sales),
    }


def _sales_to_draw(chain: OwnChain, trade_id: int) -> list[HourState]:
    """The first few sales, in their own order, and always the page's own trade."""
    own_first = sorted(chain.sales, key=lambda sale: sale.trade.id != trade_id)
    drawn = own_first[:_MOST_SALES_DRAWN]
    return [sale for sale in chain.sales if sale in drawn]


def _bid_label(chain: OwnChain) -> str:
    label = "No bid yet" if chain.bid_mw is None else f"Bid {format_mw(chain.bid_mw)} MW"
    if chain.schedule_mw is not None:
        label += f", scheduled {format_mw(chain.schedule_mw)}"
    return label
