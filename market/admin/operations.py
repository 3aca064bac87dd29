from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html_join

from market import clock
from market.admin.base import ReadOnlyAdmin, ReadOnlyInline
from market.hours import pacific_text
from market.models import Alert, MarketHour, StageRerun, User
from market.stages import run_stage_again, stages


class RerunForm(forms.Form):
    stage = forms.ChoiceField(
        choices=lambda: [(name, stage.title) for name, stage in stages.items()],
        help_text="Finished stages that rest on it run again too. Any change adds history and a statement version.",
    )
    reason = forms.CharField(max_length=300, help_text="Kept for the ISO. SCs are told only that data was corrected.")


class RerunInline(ReadOnlyInline):
    model = StageRerun


@admin.register(MarketHour)
class MarketHourAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "progress", "cycled_at"]
    list_filter = ["market"]
    date_hierarchy = "trade_date"
    ordering = ["-trade_date", "market", "starts_at"]
    readonly_fields = ["progress"]
    inlines = [RerunInline]
    actions = ["run_again"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).prefetch_related("records")

    def progress(self, market_hour: MarketHour) -> str:
        states = {
            record.stage: pacific_text(record.done_at) if record.done_at else f"waits for {record.waiting_for}"
            for record in market_hour.records.all()
        }
        rows = ((stage.title, states.get(name, "to come")) for name, stage in stages.items())
        return format_html_join("", "<div>{}: {}</div>", rows)

    def has_rerun_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("market.add_stagererun")

    @admin.action(description="Run a stage again on corrected data", permissions=["rerun"])
    def run_again(self, request: HttpRequest, chosen: QuerySet[MarketHour]) -> HttpResponse | None:
        assert isinstance(request.user, User)
        form = RerunForm(request.POST if "reason" in request.POST else None)
        if not form.is_valid():
            context = {"form": form, "opts": self.opts, "title": "Run a stage again", "chosen": chosen}
            return render(request, "admin/service_form.html", self.admin_site.each_context(request) | context)
        name, reason = form.cleaned_data["stage"], form.cleaned_data["reason"]
        ran = run_stage_again(name=name, market_hours=list(chosen), admin=request.user, reason=reason, now=clock.now())
        if ran:
            messages.success(request, f"{stages[name].title} ran again for {len(ran)} of the hours chosen.")
        if skipped := len(chosen) - len(ran):
            messages.warning(request, f"{skipped} of the hours have not had that stage yet, and were left alone.")
        return None


@admin.register(Alert)
class AlertAdmin(ReadOnlyAdmin):
    list_display = ["created_at", "title"]
    fields = ["created_at", "title"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return Alert.objects.filter(sc=None)
