"""The settlement pages' forms. The API checks its ranges and filters with them too."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict

from market.domain.codes import MAX_CODE_LENGTH, PRODUCT_SPELLINGS, fold
from market.forms import ScForm, TradeDateField
from settlement.domain.months import parse_month
from settlement.domain.ranges import FILTER_NAMES, MOST_DAYS, DateRange, LineFilters, Selection, parse_versions
from settlement.queries.filtering import location_finder, own_deal_ids
from settlement.queries.totals import GROUPINGS

DATE_PARAMETERS = ("month", "date_from", "date_to", "trade_date")


class MonthField(forms.CharField):
    widget = forms.TextInput(attrs={"type": "month", "placeholder": "YYYY-MM"})

    def to_python(self, value: Any) -> Any:
        text = super().to_python(value)
        try:
            return DateRange.month_of(parse_month(text)) if text else None
        except ValueError as error:
            raise ValidationError(f"{error}.", code="invalid") from error


def _filter_field(example: str) -> forms.CharField:
    widget = forms.TextInput(attrs={"placeholder": example})
    return forms.CharField(required=False, max_length=MAX_CODE_LENGTH, widget=widget)


class FiltersForm(ScForm):
    """Narrows one SC's lines. Once it is valid, `filters` says how."""

    counterparty = _filter_field("Any SC")
    charge = _filter_field("Any charge")
    location = _filter_field("Any location")
    deal = _filter_field("Number or name")

    def __init__(self, *args: Any, sc_ids: Sequence[str], **kwargs: Any) -> None:
        super().__init__(*args, sc_ids=sc_ids, **kwargs)
        self._first_sc_id = sc_ids[0]

    def clean(self) -> None:
        for name in self.fields:
            if isinstance(self.data, QueryDict) and len(set(self.data.getlist(name))) > 1:
                self.add_error(name, "This is given more than once. Give one value.")
        if self.errors:
            return
        asked = self.cleaned_data
        self.chosen_sc_id = asked["sc_id"] or self._first_sc_id
        deal_ids = own_deal_ids(self.chosen_sc_id, asked["deal"]) if asked["deal"] else ()
        if asked["deal"] and not deal_ids:
            raise ValidationError({"deal": f"{self.chosen_sc_id} has no deal of its own with that number or name."})
        charge = fold(asked["charge"])
        self.filters = LineFilters(
            counterparty=fold(asked["counterparty"]),
            charge=str(PRODUCT_SPELLINGS.get(charge, charge)),
            location=location_finder()(asked["location"]) if asked["location"] else "",
            deal=asked["deal"],
            deal_ids=deal_ids,
        )


class RangeForm(FiltersForm):
    """Asks for one SC's month, range of dates or single date, with filters. Once it is valid, it has a `selection`."""

    month = MonthField(required=False)
    date_from = TradeDateField(label="Or from", required=False)
    date_to = TradeDateField(label="Through", required=False)
    trade_date = TradeDateField(required=False)
    versions = forms.CharField(required=False, max_length=4000)
    field_order = ["sc_id", *DATE_PARAMETERS, *FILTER_NAMES]

    def shown_fields(self) -> list[forms.BoundField]:
        """The fields that a page offers. Only links give the other two."""
        return [field for field in self if field.name not in ("trade_date", "versions")]

    def other_errors(self) -> list[str]:
        """The errors that stand beside no field that a page shows."""
        shown = {field.name for field in self.shown_fields() if not field.is_hidden}
        return [str(error) for name, errors in self.errors.items() if name not in shown for error in errors]

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        dates = self._dates()
        self.check_length(dates)
        versions = None
        if self.cleaned_data["versions"]:
            try:
                versions = parse_versions(self.cleaned_data["versions"], dates)
            except ValueError as error:
                raise ValidationError({"versions": f"{error}."}) from error
        self.selection = Selection(self.chosen_sc_id, dates, self.filters, versions)

    def _dates(self) -> DateRange:
        month, first, last, day = (self.cleaned_data[name] for name in DATE_PARAMETERS)
        if bool(first) != bool(last):
            raise ValidationError({"date_to" if first else "date_from": "A range needs its first and its last date."})
        asked: set[DateRange] = {month} if month else set()
        if first:
            asked.add(DateRange(first, last))
        if day:
            asked.add(DateRange(day, day))
        if not asked:
            raise ValidationError("Give a month, a date_from and a date_to, or a trade_date.")
        if len(asked) > 1:
            raise ValidationError(f"This asks for {' and for '.join(sorted(map(str, asked)))}. Give only one of them.")
        return asked.pop()

    def check_length(self, dates: DateRange) -> None:
        if dates.day_count < 1:
            raise ValidationError({"date_to": "This is before the first date."})
        if dates.day_count > MOST_DAYS:
            sentence = f"A range has at most {MOST_DAYS} days, and this has {dates.day_count:,}. Split it."
            raise ValidationError({"date_to": sentence})


class TotalsForm(RangeForm):
    by = forms.ChoiceField(choices=[(each, each.capitalize()) for each in GROUPINGS], required=False)

    def check_length(self, dates: DateRange) -> None:
        """The database adds up any range, and one that ends before it begins has no totals."""


class ReconcileForm(forms.Form):
    file = forms.FileField(label="Your figures, as CSV or a workbook")
    positive_is_payment = forms.BooleanField(label="In my file, a positive amount is paid to me", required=False)


class ReconcileRangeForm(RangeForm, ReconcileForm):
    """An SC's own figures, and the range that they are for."""

    field_order = ["file", *RangeForm.field_order]
