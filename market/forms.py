"""Fields that every app's forms share, and the forms of the account pages."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import django_filters
from django import forms

from market.domain.roles import GRANTED_ROLES
from market.domain.values import parse_date
from market.models.master import Emails
from market.services.outbox.digests import SENT_AT
from market.services.tokens import MOST_DAYS


class TradeDateField(forms.DateField):
    """Reads a date as a file's is read, within the years that the portal knows."""

    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")

    def to_python(self, value: Any) -> date | None:
        try:
            return parse_date(str(value)) if value else None
        except ValueError as error:
            raise forms.ValidationError(f"{error}.", code="invalid") from error


class DayForm(forms.Form):
    trade_date = TradeDateField()


class ScForm(forms.Form):
    """A form about one SC. It asks which only of a user who has several."""

    sc_id = forms.ChoiceField(label="SC")

    def __init__(self, *args: Any, sc_ids: Sequence[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["sc_id"] = sc_choice("SC", sc_ids)


def sc_choice(label: str, sc_ids: Sequence[str]) -> forms.ChoiceField:
    only_one = len(sc_ids) == 1
    return forms.ChoiceField(
        label=label,
        choices=[(sc_id, sc_id) for sc_id in sc_ids],
        initial=next(iter(sc_ids), None),
        required=not only_one,
        widget=forms.HiddenInput if only_one else forms.Select,
    )


class RolesForm(forms.Form):
    roles = forms.MultipleChoiceField(
        choices=[(role.value, role.label) for role in GRANTED_ROLES],
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


class InvitationForm(ScForm, RolesForm):
    username = forms.CharField(max_length=150)
    email = forms.EmailField(label="E-mail", required=False)
    field_order = ["sc_id", "username", "email", "roles"]


class WebhookForm(ScForm):
    url = forms.CharField(label="URL", max_length=500, widget=forms.URLInput)


class TokenForm(forms.Form):
    name = forms.CharField(label="What it is for", max_length=60, required=False)
    sc_id = forms.ChoiceField()
    days = forms.IntegerField(
        label="Days it lasts", min_value=1, max_value=MOST_DAYS, initial=MOST_DAYS, required=False
    )
    is_read_only = forms.BooleanField(label="Can only read", required=False)

    def __init__(self, *args: Any, sc_ids: Sequence[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [*((sc_id, sc_id) for sc_id in sc_ids), ("", "All that I can do")]
        first_sc = sc_ids[0] if sc_ids else ""
        self.fields["sc_id"] = forms.ChoiceField(label="Acts for", choices=choices, initial=first_sc, required=False)


class EmailChoiceForm(forms.Form):
    sc_id = forms.CharField(widget=forms.HiddenInput)
    emails = forms.ChoiceField(
        choices=[
            (Emails.IMPORTANT, "Problems, reminders and statements"),
            (Emails.ALL, "Everything"),
            (Emails.NONE, "Nothing"),
        ]
    )
    digest = forms.BooleanField(label=f"Send me a daily digest, at {SENT_AT:%H:%M}", required=False)


class TradeDateFilter(django_filters.DateFilter):
    field_class = TradeDateField
