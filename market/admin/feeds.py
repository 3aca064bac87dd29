from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from market import clock
from market.admin.base import NeverEdited, ReadOnlyAdmin
from market.codes import Feed, Market, choices_of
from market.corrections import mark_complete
from market.files.errors import FileError
from market.files.kinds import Completes, file_kinds, load_file
from market.files.source import InputFile
from market.forms import TradeDateField
from market.hour_selection import parse_hour_selection
from market.hours import Hour
from market.models import Award, Bid, CompleteFeed, Cost, Obligation, Price, Schedule, SourceFile, User


class ServiceForm(forms.Form):
    def call_service(self, user: User) -> str | None:
        """Returns what was done, or adds errors and returns None."""
        raise NotImplementedError


class AddedByService(NeverEdited, admin.ModelAdmin):
    """Its "add" page is a plain form that calls a service."""

    service_form: type[ServiceForm]
    add_title: str

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        assert isinstance(request.user, User)
        form = self.service_form(request.POST or None, request.FILES or None, initial=request.GET.dict())
        if form.is_valid() and (done := form.call_service(request.user)):
            messages.success(request, done)
            return redirect(f"admin:market_{self.opts.model_name}_changelist")
        context = self.admin_site.each_context(request) | {
            "form": form,
            "opts": self.opts,
            "title": self.add_title,
        }
        return render(request, "admin/service_form.html", context)


class LoadForm(ServiceForm):
    kind = forms.ChoiceField(choices=lambda: [(name, kind.title) for name, kind in file_kinds.items()])
    file = forms.FileField(help_text="It loads whole or not at all.")
    completes = forms.ChoiceField(
        label="Mark complete",
        choices=[
            (Completes.NOTHING, "Nothing yet: more is to come"),
            (Completes.HOURS, "Each market hour that has a row"),
            (Completes.DAYS, "Every hour of each market and date that has a row"),
        ],
        help_text="For bids and schedules. In a complete hour an absent resource has zero, and until then PHYs wait.",
    )

    def call_service(self, user: User) -> str | None:
        upload = self.cleaned_data["file"]
        try:
            source = load_file(
                kind=self.cleaned_data["kind"],
                file=InputFile.read(upload.name, upload),
                completes=Completes(self.cleaned_data["completes"]),
                user=user,
                now=clock.now(),
            )
        except FileError as error:
            self.add_error(None, forms.ValidationError(["Nothing was loaded.", *error.messages]))
            return None
        return f"Loaded {source.name}: {source.summary}"


@admin.register(SourceFile)
class SourceFileAdmin(AddedByService):
    service_form = LoadForm
    add_title = "Load a file"
    list_display = ["name", "kind", "loaded_at", "loaded_by", "summary"]
    list_select_related = ["loaded_by"]
    list_filter = ["kind"]
    search_fields = ["name"]


class CompleteForm(ServiceForm):
    feed = forms.ChoiceField(choices=choices_of(Feed))
    market = forms.ChoiceField(choices=choices_of(Market))
    trade_date = TradeDateField()
    hours = forms.CharField(initial="all", help_text="7, 7-22, 1,2,5 or all. A resource with no row will have zero.")
    reason = forms.CharField(max_length=300)

    def call_service(self, user: User) -> str | None:
        feed, market, day = (self.cleaned_data[name] for name in ("feed", "market", "trade_date"))
        try:
            hours = [Hour(day, label) for label in parse_hour_selection(self.cleaned_data["hours"]).labels_on(day)]
            if not hours or not all(hour.exists for hour in hours):
                raise ValueError(f"{day} does not have those hours")
        except ValueError as error:
            self.add_error("hours", f"{error}.")
            return None
        marked = [(market, hour) for hour in hours]
        mark_complete(
            feed=Feed(feed),
            market_hours=marked,
            user=user,
            reason=self.cleaned_data["reason"],
            now=clock.now(),
        )
        return f"Marked {len(hours)} hours of {market} {feed} complete."


@admin.register(CompleteFeed)
class CompleteFeedAdmin(AddedByService):
    service_form = CompleteForm
    add_title = "Mark a feed complete"
    list_display = ["trade_date", "hour", "market", "feed", "marked_at", "marked_by", "reason"]
    list_select_related = ["marked_by"]
    list_filter = ["feed", "market"]
    date_hierarchy = "trade_date"


class FeedAdmin(ReadOnlyAdmin):
    """Feeds change only by loading a file, so that every value has a source."""

    change_list_template = "admin/feed_list.html"
    list_select_related = ["source"]


class HourlyFeedAdmin(FeedAdmin):
    date_hierarchy = "trade_date"


@admin.register(Bid, Schedule)
class EnergyAdmin(HourlyFeedAdmin):
    list_display = ["trade_date", "hour", "market", "resource_id", "mw", "source"]
    list_filter = ["market"]
    search_fields = ["resource_id"]


@admin.register(Award)
class AwardAdmin(HourlyFeedAdmin):
    list_display = ["trade_date", "hour", "resource_id", "product", "mw", "source"]
    search_fields = ["resource_id"]


@admin.register(Cost)
class CostAdmin(HourlyFeedAdmin):
    list_display = ["trade_date", "hour", "product", "cost", "quantity_mw", "source"]


@admin.register(Obligation)
class ObligationAdmin(HourlyFeedAdmin):
    list_display = ["trade_date", "hour", "sc_id", "product", "mw", "source"]


@admin.register(Price)
class PriceAdmin(FeedAdmin):
    list_display = ["location", "market", "starts_at", "lmp", "source"]
    list_filter = ["market"]
    search_fields = ["location"]
