"""The entry form. It only gathers text: every rule is applied by `submit`."""

from typing import Any

from django import forms

from market.codes import MARKET_TITLES, PRODUCT_TITLES
from market.models import User
from trades.rows import TEXT_FIELDS, Row


def _text(label: str, help_text: str = "", **attrs: str) -> forms.CharField:
    widget = forms.TextInput(attrs={"autocomplete": "off"} | attrs)
    return forms.CharField(label=label, help_text=help_text, required=False, max_length=200, widget=widget)


class EntryForm(forms.Form):
    submitter = forms.ChoiceField(label="Acting for")
    product = forms.ChoiceField(choices=[(code, f"{code}: {title}") for code, title in PRODUCT_TITLES.items()])
    market = forms.ChoiceField(choices=list(MARKET_TITLES.items()))
    from_sc = _text("From-SC (seller)", list="coordinators")
    to_sc = _text("To-SC (buyer)", list="coordinators")
    location = _text("Location", "APN: a hub or LAP. PHY: a resource ID.", list="locations")
    name = _text("Name", "The same on both sides. A PHY needs one.")
    depends_on = _text("Depends on", "If you resell a PHY: the name of your purchase.")
    trade_date = _text("Trade date", type="date")
    end_date = _text("Through", "Optional.", type="date")
    mw = _text("MW", inputmode="decimal")
    hour = _text("Hours ending", "7, 7-22, 1,2,5, all, peak or offpeak, on each day.")
    start_hour = _text("Or an unbroken span, from HE", "On the first date.", inputmode="numeric")
    end_hour = _text("to HE", "On the last date.", inputmode="numeric")
    reference = _text("Your reference", "Optional. Only you see it.")

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["submitter"] = forms.ChoiceField(label="Acting for", choices=[(sc, sc) for sc in user.sc_ids])

    def row(self) -> Row:
        return Row(1, **{name: self.cleaned_data[name] for name in TEXT_FIELDS if name in self.fields})


class CancelForm(forms.Form):
    sc_id = forms.CharField()
    hours = forms.TypedMultipleChoiceField(
        choices=[(label, label) for label in range(1, 26)],
        coerce=int,
        error_messages={"required": "Tick the hours that you want to cancel."},
    )
