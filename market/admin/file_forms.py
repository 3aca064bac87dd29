"""What an operator says of a file that is to be loaded."""

from typing import Any

from django import forms

from market.import_export.price_options import OPTIONS, Option, PriceOptions
from market.import_export.table import FieldError
from market.services.loading.kinds import Completes, file_kinds


def _price_field(option: Option) -> forms.Field:
    if not option.choices:
        return forms.CharField(required=False, max_length=100, help_text=option.description)
    choices = [("", "As the file says"), *((choice, choice) for choice in option.choices)]
    return forms.ChoiceField(required=False, choices=choices, help_text=option.description)


class FileOptionsForm(forms.Form):
    kind = forms.ChoiceField(
        choices=lambda: [("", "Choose one"), *((name, kind.title) for name, kind in file_kinds.items())]
    )
    completes = forms.ChoiceField(
        label="Mark complete",
        choices=[
            (Completes.NOTHING, "Nothing yet: more is to come"),
            (Completes.HOURS, "Each market hour that has a row"),
            (Completes.DAYS, "Every hour of each market and date that has a row"),
        ],
        help_text="For bids and schedules. In a complete hour an absent resource has zero, and until then PHYs wait.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields |= {option.field: _price_field(option) for option in OPTIONS}

    def clean(self) -> None:
        try:
            self.price_options = PriceOptions.from_fields(self.cleaned_data)
        except FieldError as error:
            self.add_error(error.column, f"{error}.")
