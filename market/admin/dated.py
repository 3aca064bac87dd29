"""Admin pages for effective-dated tables, and for receipts."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from market.admin.base import ReadOnlyAdmin
from market.admin.master import EffectiveDatedAdmin
from market.domain.codes import fold
from market.domain.hours import ONE_DAY
from market.models import Receipt
from market.models.dated import Dated
from market.queries.closed_dates import first_open_date
from market.services import clock


class DatedForm(forms.ModelForm):
    correction = forms.CharField(
        label="Reason for correcting the past",
        max_length=100,
        required=False,
        help_text="Needed only if this changes hours that have closed. Their statements may get a new version.",
    )

    def clean(self) -> None:
        super().clean()
        new = self.cleaned_data
        first_open = first_open_date(clock.now())
        if self.errors or new["correction"]:
            return
        dates = [new["effective_from"]]
        if self.instance.pk:
            dates.append(self.initial["effective_from"])
        # A table with no fields of its own has its content in inlines, which this form cannot see.
        if self.instance.pk and self.instance.content_fields() and self.changed_data == ["effective_to"]:
            dates = [end + ONE_DAY for end in (new["effective_to"], self.initial["effective_to"]) if end]
        if min(dates) < first_open:
            advice = f"Save it as new from {first_open} or later, or give a reason here."
            self.add_error("correction", f"This would change hours that have closed. {advice}")

    def clean_code(self) -> str:
        typed: str = self.cleaned_data["code"]
        if self.instance.pk and fold(typed) != self.instance.code:
            raise forms.ValidationError("A stored code stays. To add another, use 'Save as new'.")
        return typed


class DatedAdmin(EffectiveDatedAdmin):
    """Lists, searches and edits a `Dated` table, with its history. Nothing is deleted: it is given a last date."""

    form = DatedForm
    search_fields = ["code"]
    model: type[Dated]

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        return ["code", *(field.name for field in self.model.content_fields()[:7]), "effective_from", "effective_to"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        names = ["code", *(field.name for field in self.model.content_fields()), "effective_from", "effective_to"]
        if obj is None or self.has_change_permission(request, obj):
            names.append("correction")
        return names

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"effective_from": first_open_date(clock.now()), **super().get_changeform_initial_data(request)}

    def get_autocomplete_fields(self, request: HttpRequest) -> list[str]:
        return [field.name for field in self.model.content_fields() if field.is_relation]


@admin.register(Receipt)
class ReceiptAdmin(ReadOnlyAdmin):
    list_display = ["id", "kind", "sc", "user", "received_at", "summary"]
    list_select_related = ["sc", "user"]
    list_filter = ["kind"]
