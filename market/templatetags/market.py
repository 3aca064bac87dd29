from datetime import datetime
from decimal import Decimal

from django import template
from django.forms import BoundField, CheckboxInput, Select
from django.utils.safestring import SafeString

from market.hours import PACIFIC
from market.stages import waiting_stages

register = template.Library()
register.simple_tag(waiting_stages)

_DASH, _MINUS = "\u2013", "\u2212"


@register.filter
def mw(value: Decimal | None) -> str:
    return _DASH if value is None else f"{value.normalize():,f}".replace("-", _MINUS)


@register.filter
def fixed(value: Decimal | None) -> str:
    return _DASH if value is None else f"{value:,f}".replace("-", _MINUS)


@register.filter
def pacific(instant: datetime | None, form: str = "%a %b %-d %H:%M") -> str:
    return instant.astimezone(PACIFIC).strftime(f"{form} %Z") if instant else _DASH


@register.filter
def control(field: BoundField) -> SafeString:
    """A form field's widget, dressed for Bootstrap."""
    widget = field.field.widget
    style = "form-select form-select-sm" if isinstance(widget, Select) else "form-control form-control-sm"
    if isinstance(widget, CheckboxInput):
        style = "form-check-input"
    return field.as_widget(attrs={"class": style + " is-invalid" * bool(field.errors)})
