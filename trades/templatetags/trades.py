from django import template
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from market.templatetags.market import mw as format_mw
from trades.codes import Status
from trades.models import Trade
from trades.reading import strip

register = template.Library()


@register.filter
def status_badge(code: str) -> SafeString:
    return format_html('<span class="status s-{0}"><b>{0}</b> {1}</span>', code, Status(code).label)


@register.simple_tag
def hour_strip(trade: Trade) -> SafeString:
    """A cell for each hour of the day, showing its status as a code as well as a colour."""
    cells = (
        format_html('<i class="s-{0}" title="HE{1}: {2}">{0}</i>', each.status, label, Status(each.status).label)
        if each
        else format_html('<i title="HE{}"></i>', label)
        for label, each in strip(trade)
    )
    return format_html('<span class="strip">{}</span>', format_html_join("", "{}", ((cell,) for cell in cells)))


@register.filter
def mw_range(trade: Trade) -> str:
    sizes = {mw for each in trade.hours.all() for mw in (each.from_mw, each.to_mw) if mw is not None}
    ends = sorted({min(sizes), max(sizes)}) if sizes else [None]
    return "\u2013".join(map(format_mw, ends))
