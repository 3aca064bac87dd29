from datetime import datetime

from django import template
from django.forms import BoundField, CheckboxInput, CheckboxSelectMultiple, Select
from django.forms.utils import flatatt
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from market.domain.hours import PACIFIC
from market.queries.stages import waiting_stages
from market.reports.formats import DASH, fixed, minus, mw

register = template.Library()
register.filter(mw)
register.filter(fixed)
register.filter(minus)
register.simple_tag(waiting_stages)


@register.filter
def pacific(instant: datetime | None, form: str = "%a %b %-d %H:%M") -> str:
    return instant.astimezone(PACIFIC).strftime(f"{form} %Z") if instant else DASH


@register.filter
def control(field: BoundField) -> SafeString:
    """A form field's widget, dressed for Bootstrap."""
    widget = field.field.widget
    style = "form-select form-select-sm" if isinstance(widget, Select) else "form-control form-control-sm"
    if isinstance(widget, CheckboxInput):
        style = "form-check-input"
    if isinstance(widget, CheckboxSelectMultiple):
        return field.as_widget(attrs={"class": "choices"})
    return field.as_widget(attrs={"class": style + " is-invalid" * bool(field.errors)})


@register.simple_tag
def countdown(until: datetime, now: datetime) -> SafeString:
    """The page's script keeps it running from the market's time, whatever the browser's clock says."""
    minutes, seconds = divmod(max(0, int((until - now).total_seconds())), 60)
    left = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return format_html('<span role="timer" data-seconds-left="{}">{}</span>', (until - now).total_seconds(), left)


@register.simple_tag(takes_context=True)
def nav_link(context: template.Context, route: str, label: str, key: str = "", **arguments: object) -> SafeString:
    path = reverse(route, kwargs=arguments)
    attributes = {"href": path, "aria-current": context["request"].path == path and "page", "data-key": key or False}
    return format_html("<a{}>{}</a>", flatatt(attributes), label)


@register.filter
def lower_first(title: str) -> str:
    return title if title[1:2].isupper() else title[:1].lower() + title[1:]


@register.filter
def who(user: object) -> str:
    """Whoever made a change. One that was made from no page and no API call has no user."""
    return str(user) if user else "Command line or scheduled job"


@register.filter
def or_blank(text: str) -> str:
    """A value in a history's list of changes, which the library has already turned into text."""
    return "(blank)" if text in (None, "", "None") else text


@register.filter
def count(number: int) -> str:
    return f"{number:,}"


@register.simple_tag(takes_context=True)
def sort_heading(context: template.Context, column: str, label: str) -> SafeString:
    """A table's heading that sorts by its column, and then the other way."""
    query = context["request"].GET.copy()
    order = {column: "ascending", f"-{column}": "descending"}.get(query.get("sort", ""), False)
    query["sort"] = f"-{column}" if order == "ascending" else column
    query.pop("page", None)
    link = format_html('<a id="sort-{}" href="?{}">{}</a>', column, query.urlencode(), label)
    return format_html("<th{}>{}</th>", flatatt({"aria-sort": order}), link)
