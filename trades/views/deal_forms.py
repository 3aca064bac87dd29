"""The forms of the acts on a deal. Each gathers text, and makes its one call to the service."""

from datetime import date
from typing import Any, ClassVar

from django import forms

from market.domain.hours import ONE_DAY
from market.domain.values import plain
from market.forms import TradeDateField
from trades.domain.deal_periods import Dates, Period, within
from trades.models import Deal
from trades.services import deals
from trades.services.deal_accepting import accept_deal
from trades.services.deal_plans import Dealer, Plan
from trades.views.entry_deal import hourly_mw_in


def _text(label: str, help_text: str = "", **attrs: str) -> forms.CharField:
    widget = forms.TextInput(attrs={"autocomplete": "off"} | attrs)
    return forms.CharField(label=label, help_text=help_text, required=False, max_length=200, widget=widget)


def end_of_next_month(day: date) -> date:
    """The last day of the month that holds the day after this one."""
    return ((day + ONE_DAY).replace(day=1) + 31 * ONE_DAY).replace(day=1) - ONE_DAY


class DealActForm(forms.Form):
    """An act on a deal, as it stood at `version`."""

    title: ClassVar[str]
    button: ClassVar[str]
    about: ClassVar[str]
    has_shape: ClassVar[bool] = False

    version = forms.CharField(max_length=64, widget=forms.HiddenInput)

    def __init__(self, data: dict[str, Any], deal: Deal) -> None:
        super().__init__(data)
        self.deal = deal

    @classmethod
    def actor(cls, deal: Deal) -> str:
        """The SC that may do it."""
        return deal.sc_id

    @classmethod
    def opening_values(cls, deal: Deal, first_open: date) -> dict[str, Any]:
        """What the form holds when it is opened. `first_open` is the first date that has not closed."""
        return {"version": deal.version}

    def perform(self, dealer: Dealer, *, dry_run: bool, may_replace: bool) -> Plan:
        raise NotImplementedError


class AcceptDealForm(DealActForm):
    title, button = "Accept", "Accept the deal"
    about = "This makes your own deal, with the same hours and MW. If they change theirs later, yours does not follow."

    depends_on = _text("Depends on", "Only if you resell: the name of your purchase.", list="purchases")
    reference = _text("Your reference", "Only your SC sees it.")
    contract_price = _text("Contract $/MWh", "Optional and private.", inputmode="decimal")
    instead_of = forms.ModelChoiceField(Deal.objects.none(), required=False, widget=forms.HiddenInput)

    def __init__(self, data: dict[str, Any], deal: Deal) -> None:
        super().__init__(data, deal)
        self.fields["instead_of"].queryset = Deal.objects.filter(sc=deal.counterparty)  # type: ignore[attr-defined]

    @classmethod
    def actor(cls, deal: Deal) -> str:
        return deal.counterparty

    def perform(self, dealer: Dealer, *, dry_run: bool, may_replace: bool) -> Plan:
        return accept_deal(dealer, self.deal, **self.cleaned_data, dry_run=dry_run, may_replace=may_replace)


def _as_typed(period: Period) -> dict[str, str]:
    price = "" if period.contract_price is None else plain(period.contract_price)
    return {
        "hours": period.hours,
        "days": period.days,
        "depends_on": period.depends_on,
        "reference": period.reference,
        "contract_price": price,
    }


class ChangeDealForm(DealActForm):
    title, button = "Change", "Change the deal"
    about = (
        "Only the fields that you alter change. The other SC's deal does not follow, so new MW are unmatched until it "
        "accepts again. To keep the match meanwhile, propose them on the deal's page instead."
    )
    has_shape = True

    start_date = TradeDateField(label="From")
    end_date = TradeDateField(label="Through", required=False, help_text="Blank: to its end.")
    mw = _text("New MW", "Blank: as they are.", inputmode="decimal")
    hours = _text("Hours ending", list="shapes")
    days = _text("Weekdays", "Blank: every day.", list="weekdays")
    depends_on = _text("Depends on", list="purchases")
    reference = _text("Your reference")
    contract_price = _text("Contract $/MWh", inputmode="decimal")

    @classmethod
    def opening_values(cls, deal: Deal, first_open: date) -> dict[str, Any]:
        values: dict[str, Any] = {"version": deal.version, "start_date": max(first_open, deal.first_date)}
        if ahead := within(deal.periods, Dates(first_open, date.max)):
            shown = _as_typed(ahead[0])
            values |= shown | {f"shown-{name}": text for name, text in shown.items()}
        return values

    @property
    def shown(self) -> dict[str, str]:
        """The values that the form opened with. One that is left as it was stays as each period has it."""
        return {name: str(text) for name, text in self.data.items() if name.startswith("shown-")}

    def perform(self, dealer: Dealer, *, dry_run: bool, may_replace: bool) -> Plan:
        typed = dict(self.cleaned_data)
        version = typed.pop("version")
        altered = {name: value for name, value in typed.items() if value != self.shown.get(f"shown-{name}", "")}
        change = deals.DealChange(**altered, hourly_mw=hourly_mw_in(self.data))
        return deals.change_deal(dealer, self.deal, change, version=version, dry_run=dry_run, may_replace=may_replace)


class ExtendDealForm(DealActForm):
    title, button = "Extend", "Extend the deal"
    about = "The deal's last hours and MW carry on to this date. The other SC is asked to accept the new dates."

    end_date = TradeDateField(label="Through")

    @classmethod
    def opening_values(cls, deal: Deal, first_open: date) -> dict[str, Any]:
        return {"version": deal.version, "end_date": end_of_next_month(max(deal.last_date, first_open))}

    def perform(self, dealer: Dealer, *, dry_run: bool, may_replace: bool) -> Plan:
        return deals.extend_deal(dealer, self.deal, **self.cleaned_data, dry_run=dry_run, may_replace=may_replace)


class EndDealForm(DealActForm):
    title, button = "End", "End the deal"
    about = "From this date on, the deal sends nothing, and its sides are cancelled in the hours that have not closed."

    start_date = TradeDateField(label="First date without it")

    @classmethod
    def opening_values(cls, deal: Deal, first_open: date) -> dict[str, Any]:
        return {"version": deal.version, "start_date": max(first_open, deal.first_date)}

    def perform(self, dealer: Dealer, *, dry_run: bool, may_replace: bool) -> Plan:
        typed = self.cleaned_data
        return deals.end_deal(
            dealer, self.deal, from_date=typed["start_date"], version=typed["version"], dry_run=dry_run
        )


class CopyDealForm(DealActForm):
    title, button = "Copy", "Enter the copy"
    about = "This enters a new deal with the same last hours and MW, for the whole month after this one ends."

    def perform(self, dealer: Dealer, *, dry_run: bool, may_replace: bool) -> Plan:
        return deals.copy_to_next_month(dealer, self.deal, dry_run=dry_run, may_replace=may_replace)
