from datetime import date
from typing import Any

from django import forms

from market.values import parse_date


class TradeDateField(forms.DateField):
    """Reads a date as a file's is read, within the years that the portal knows."""

    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")

    def to_python(self, value: Any) -> date | None:
        try:
            return parse_date(str(value)) if value else None
        except ValueError as error:
            raise forms.ValidationError(f"{error}.", code="invalid") from error
