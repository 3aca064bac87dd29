"""Admin pages for loading files, and for what they brought."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, reverse
from django.utils.html import format_html, format_html_join

from market.admin.adding import with_add_link
from market.admin.base import ReadOnlyAdmin
from market.admin.confirming import confirmed_first
from market.admin.file_forms import FileOptionsForm
from market.admin.loading import loading_urls
from market.admin.services import AddedByService, MarketHoursForm, ServiceForm
from market.domain.codes import Feed, choices_of
from market.domain.hours import describe_hours
from market.domain.values import counted
from market.import_export.errors import folded
from market.import_export.input_file import InputFile
from market.models import Award, Bid, CompleteFeed, Cost, Obligation, Price, QueuedFile, Schedule, SourceFile, User
from market.queries.operations import completed_labels
from market.services import clock
from market.services.loading.kinds import Completes
from market.services.loading.queue import UNFINISHED, declare_complete, receive_file
from market.templatetags.market import who


class LoadForm(FileOptionsForm, ServiceForm):
    file = forms.FileField(help_text="It loads whole or not at all.")
    field_order = ["kind", "file"]

    def call_service(self, user: User) -> str:
        upload = self.cleaned_data["file"]
        received = receive_file(
            kind=self.cleaned_data["kind"],
            file=InputFile.read(upload.name, upload),
            completes=Completes(self.cleaned_data["completes"]),
            price_options=self.price_options,
            user=user,
            now=clock.now(),
        )
        if isinstance(received, SourceFile):
            return f"Loaded {received.name}: {received.summary}"
        self.next_page = reverse("admin:market_queuedfile_changelist")
        return f"{received.name} is queued for the worker, and is not loaded yet."


@admin.register(SourceFile)
class SourceFileAdmin(AddedByService):
    service_form = LoadForm
    add_title = "Load a file"
    list_display = ["name", "kind", "loaded_at", "loader", "summary"]
    fields = ["name", "kind", "sha256", "loaded_at", "loader", "summary"]
    list_select_related = ["loaded_by"]
    list_filter = ["kind"]
    search_fields = ["name"]
    change_list_template = "admin/loaded_files.html"

    def get_urls(self) -> list[URLPattern]:
        return [*loading_urls(self.admin_site), *super().get_urls()]

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        return confirmed_first(self, request, partial(super().add_view, request, form_url, extra_context))

    @admin.display(description="Loaded by", ordering="loaded_by")
    def loader(self, source: SourceFile) -> str:
        return who(source.loaded_by)


@admin.register(QueuedFile)
class QueuedFileAdmin(ReadOnlyAdmin):
    change_list_template = "admin/queued_files.html"
    list_display = ["name", "kind", "received_at", "state", "progress", "outcome"]
    list_display_links = None
    list_select_related = ["user"]

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm("market.add_sourcefile") or super().has_view_permission(request, obj)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"is_busy": QueuedFile.objects.filter(state__in=UNFINISHED).exists()})

    def progress(self, queued: QueuedFile) -> str:
        return format_html('<progress max="100" value="{0}" aria-label="Read"></progress> {0}%', queued.percent_read)

    def outcome(self, queued: QueuedFile) -> str:
        said = [(with_add_link(each, queued.user),) for each in folded(queued.messages)]
        return format_html_join("", "<div>{}</div>", said)


class CompleteForm(MarketHoursForm):
    feed = forms.ChoiceField(choices=choices_of(Feed), help_text="A resource with no row will have zero.")
    field_order = ["feed"]

    def call_service(self, user: User) -> str:
        feed, market, hours, reason = (self.cleaned_data[name] for name in ("feed", "market", "hours", "reason"))
        marked = [(market, hour) for hour in hours]
        already = completed_labels(feed, market, hours)
        declare_complete(feed=Feed(feed), market_hours=marked, user=user, reason=reason, now=clock.now())
        if len(already) == len(hours):
            return f"Nothing was changed: the {market} {feed} of those hours were complete already."
        done = f"Marked {counted(len(hours) - len(already), 'hours')} of {market} {feed} complete."
        return f"{done} Complete already: HE {describe_hours(self.day, already)}." if already else done


@admin.register(CompleteFeed)
class CompleteFeedAdmin(AddedByService):
    service_form = CompleteForm
    add_title = "Mark a feed complete"
    list_display = ["trade_date", "hour", "market", "feed", "marked_at", "marker", "reason"]
    fields = ["trade_date", "hour", "market", "feed", "marked_at", "marker", "reason"]
    list_select_related = ["marked_by"]
    list_filter = ["feed", "market"]
    date_hierarchy = "trade_date"

    @admin.display(description="Marked by", ordering="marked_by")
    def marker(self, complete: CompleteFeed) -> str:
        return who(complete.marked_by)


class FeedAdmin(ReadOnlyAdmin):
    """Lists a feed's rows. They change only by loading a file, so that every value has a source."""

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
