"""Admin pages for running the market's day: its stages, re-runs, window extensions and alerts."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import URLPattern, path
from django.utils.html import format_html_join

from market.admin.base import ReadOnlyAdmin, ReadOnlyInline
from market.admin.services import AddedByService, MarketHoursForm
from market.domain.hours import ONE_DAY, describe_hours, pacific_text, trade_date_at
from market.domain.values import counted
from market.forms import DayForm
from market.models import Alert, Delivery, MarketHour, StageRecord, StageRerun, User, WindowExtension
from market.models.outbox import DeliveryState
from market.queries.health import job_health
from market.queries.operations import day_status, pricing_feeds
from market.queries.stages import skipped_stages, stages
from market.services import clock
from market.services.stage_reruns import run_stage_again_in
from market.services.stage_switches import take_up_skipped
from market.services.window_extensions import extend_window


class RerunForm(MarketHoursForm):
    stage = forms.ChoiceField(
        choices=lambda: [(name, stage.title) for name, stage in stages.items()],
        help_text="Finished stages that rest on it run again too. Any change adds history and a statement version. "
        "SCs are told only that data was corrected.",
    )
    field_order = ["stage"]

    def call_service(self, user: User) -> str:
        ran = run_stage_again_in(admin=user, now=clock.now(), **self.cleaned_data)
        labels = describe_hours(self.day, (each.hour for each in ran))
        done = (
            f"{stages[self.cleaned_data['stage']].title} ran again for HE {labels}, which had finished or skipped it."
        )
        if left := {hour.label for hour in self.cleaned_data["hours"]} - {each.hour for each in ran}:
            return f"{done} HE {describe_hours(self.day, left)} had not, so nothing was done there."
        return done


@admin.register(StageRerun)
class StageRerunAdmin(AddedByService):
    service_form = RerunForm
    add_title = "Run a stage again"
    list_display = ["market_hour", "stage", "ran_at", "user", "reason"]
    list_select_related = ["market_hour", "user"]


class ExtensionForm(MarketHoursForm):
    minutes = forms.IntegerField(
        min_value=1, max_value=24 * 60, help_text="At most up to the confirmation. Every SC is told your reason."
    )
    field_order = ["market", "trade_date", "hours", "minutes"]

    def call_service(self, user: User) -> str:
        extend_window(admin=user, now=clock.now(), **self.cleaned_data)
        hours = len(self.cleaned_data["hours"])
        minutes = self.cleaned_data["minutes"]
        return f"Extended {counted(hours, 'hours')} by {counted(minutes, 'minutes')}."


@admin.register(WindowExtension)
class WindowExtensionAdmin(AddedByService):
    service_form = ExtensionForm
    add_title = "Extend a window"
    list_display = ["__str__", "closes_at", "made_at", "user", "reason"]
    list_select_related = ["user"]


class RerunInline(ReadOnlyInline):
    model = StageRerun


def _progress_of(record: StageRecord) -> str:
    if record.is_skipped:
        return "skipped, as its plugin was off"
    return pacific_text(record.done_at) if record.done_at else f"waits for {record.waiting_for}"


def _run_skipped(track: str, model_admin: admin.ModelAdmin, request: HttpRequest, chosen: QuerySet) -> None:
    count = take_up_skipped(track=track, market_hours=chosen, asked_by=request.user.get_username(), now=clock.now())
    if count:
        messages.success(request, f"The clock's next pass runs them in {counted(count, 'market hours')}.")
    else:
        messages.warning(request, f"The {track} skipped none of those hours.")


@admin.register(MarketHour)
class MarketHourAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "progress", "cycled_at"]
    list_filter = ["market"]
    date_hierarchy = "trade_date"
    ordering = ["-trade_date", "market", "starts_at"]
    readonly_fields = ["progress"]
    inlines = [RerunInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).prefetch_related("records")

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        """Adds an action for each plugin that has skipped hours."""
        actions: dict[str, Any] = super().get_actions(request)
        if request.user.has_perm("market.add_stagererun"):
            for track in dict.fromkeys(stage.track for stage in stages if stage.starts_when_switched_on):
                if skipped_stages(track).exists():
                    name = f"run_skipped_{track.replace(' ', '_')}"
                    actions[name] = partial(_run_skipped, track), name, f"Run the stages that the {track} skipped"
        return actions

    def progress(self, market_hour: MarketHour) -> str:
        states = {record.stage: _progress_of(record) for record in market_hour.records.all()}
        rows = ((stage.title, states.get(name, "to come")) for name, stage in stages.items())
        return format_html_join("", "<div>{}: {}</div>", rows)

    def get_urls(self) -> list[URLPattern]:
        return [
            path("operations/", self.admin_site.admin_view(self.operations), name="operations"),
            *super().get_urls(),
        ]

    def operations(self, request: HttpRequest) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        now = clock.now()
        form = DayForm({"trade_date": request.GET.get("trade_date") or trade_date_at(now)})
        day = form.cleaned_data["trade_date"] if form.is_valid() else trade_date_at(now)
        context = {
            "title": f"Operations for {day}",
            "form": form,
            "now": now,
            "day": day,
            "day_before": day - ONE_DAY,
            "day_after": day + ONE_DAY,
            "hours": day_status(day, now),
            "jobs": job_health(),
            "outbox": Delivery.objects.aggregate(
                pending=Count("id", filter=Q(state=DeliveryState.PENDING)),
                failed=Count("id", filter=Q(state=DeliveryState.FAILED)),
            ),
            "pricing": pricing_feeds(day),
        }
        return render(request, "admin/operations.html", self.admin_site.each_context(request) | context)


@admin.register(Alert)
class AlertAdmin(ReadOnlyAdmin):
    list_display = ["created_at", "title"]
    fields = ["created_at", "title"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return Alert.objects.filter(sc=None)
