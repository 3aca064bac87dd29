"""Admin pages that are a plain form in front of a service."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from market.admin.base import NeverEdited
from market.domain.codes import Market, choices_of
from market.domain.hour_selection import hours_named
from market.forms import TradeDateField
from market.models import User
from market.views.shortcuts import errors_on


class ServiceForm(forms.Form):
    next_page = ""

    def call_service(self, user: User) -> str:
        """Does what the form asks for, and returns a sentence on what was done."""
        raise NotImplementedError


class MarketHoursForm(ServiceForm):
    market = forms.ChoiceField(choices=choices_of(Market))
    trade_date = TradeDateField()
    hours = forms.CharField(initial="all", help_text="7, 7-22, 1,2,5 or all.")
    reason = forms.CharField(max_length=300, widget=forms.TextInput(attrs={"size": 60}))

    def clean(self) -> None:
        if {"trade_date", "hours"} <= self.cleaned_data.keys():
            self.day = self.cleaned_data.pop("trade_date")
            try:
                self.cleaned_data["hours"] = hours_named(self.day, self.cleaned_data["hours"])
            except ValueError as error:
                self.add_error("hours", f"{error}.")


class AddedByService(NeverEdited, admin.ModelAdmin):
    """An admin whose Add page is `service_form`, so that a service writes the rows."""

    service_form: type[ServiceForm]
    add_title: str

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        assert isinstance(request.user, User)
        form = self.service_form(request.POST or None, request.FILES or None, initial=request.GET.dict())
        if form.is_valid():
            with errors_on(form):
                messages.success(request, form.call_service(request.user))
                if isinstance(form, MarketHoursForm) and request.user.has_perm("market.view_markethour"):
                    return redirect(f"{reverse('admin:operations')}?trade_date={form.day}")
                return redirect(form.next_page or f"admin:{self.opts.app_label}_{self.opts.model_name}_changelist")
        context = self.admin_site.each_context(request) | {"form": form, "opts": self.opts, "title": self.add_title}
        return render(request, "admin/service_form.html", context)
