"""Tags and filters that every page can use: times, numbers, form controls and links."""

from datetime import datetime

from django import template
from django.forms import BoundField, CheckboxInput, CheckboxSelectMultiple, Select
from django.forms.utils import flatatt
from django.urls import reverse
from django.utils.formats import localize
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.timezone import localtime

from market.domain.hours import PACIFIC
from market.queries.operations import StageStatus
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
    if isinstance(widget, CheckboxSelectMultiple):
        return field.as_widget(attrs={"class": "choices"})
    if isinstance(widget, CheckboxInput):
        style = "form-check-input"
    elif isinstance(widget, Select):
        style = "form-select form-select-sm"
    else:
        style = "form-control form-control-sm"
    if field.errors:
        style += " is-invalid"
    return field.as_widget(attrs={"class": style})


@register.simple_tag
def countdown(until: datetime, now: datetime) -> SafeString:
    """The time left. The page's script keeps it running from the market's time, whatever the browser's clock says."""
    minutes, seconds = divmod(max(0, int((until - now).total_seconds())), 60)
    left = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return format_html('<span role="timer" data-seconds-left="{}">{}</span>', (until - now).total_seconds(), left)


@register.simple_tag(takes_context=True)
def nav_link(context: template.Context, route: str, label: str, key: str = "", **arguments: object) -> SafeString:
    """A menu's link, marked if it leads to this page. `key` is its keyboard shortcut."""
    path = reverse(route, kwargs=arguments)
    attributes = {"href": path}
    if context["request"].path == path:
        attributes["aria-current"] = "page"
    if key:
        attributes["data-key"] = key
    return format_html("<a{}>{}</a>", flatatt(attributes), label)


@register.simple_tag
def explain(kind: str, text: object, name: str = "") -> SafeString:
    """Text that explains itself on hover and focus. `portal.manual.explanations` lists the kinds.

    The explanation is found by the text, or by `name` if the manual calls it something else.
    """
    key = f"{kind}:{name}" if name else kind
    return format_html('<span data-help="{}">{}</span>', key, text)


@register.filter
def lower_first(title: str) -> str:
    """A title as it stands inside a sentence. An acronym keeps its capitals."""
    if title[1:2].isupper():
        return title
    return title[:1].lower() + title[1:]


@register.filter
def stage_hint(stage: StageStatus) -> str:
    """What the operations page says of one hour's stage when the pointer rests on it."""
    if stage.done_at:
        return _as_shown(stage.done_at)
    if stage.state == "skipped":
        return "It fell due while its plugin was off"
    if stage.waiting_for:
        return f"For {stage.waiting_for}"
    return f"Due {_as_shown(stage.due_at)}"


def _as_shown(instant: datetime) -> str:
    return str(localize(localtime(instant)))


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
