from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from market.admin.base import ReadOnlyAdmin, ReadOnlyInline
from trades.domain.state import Figures
from trades.models import Event, Rejection, Submission, Trade, TradeHour
from trades.queries.verdicts import with_cancelled_hours


class HourInline(ReadOnlyInline):
    model = TradeHour
    fields = ["hour", *Figures._fields, "depends_on"]
    ordering = ["starts_at"]


class EventInline(ReadOnlyInline):
    model = Event
    fields = ["at", "hour", "step", "side", "user", *Figures._fields]
    ordering = ["id"]
    classes = ["collapse"]


@admin.register(Trade)
class TradeAdmin(ReadOnlyAdmin):
    list_display = ["trade_date", "market", "product", "from_sc", "to_sc", "location", "name"]
    list_filter = ["market", "product"]
    date_hierarchy = "trade_date"
    search_fields = ["name", "location", "from_sc__sc_id", "to_sc__sc_id"]
    inlines = [HourInline, EventInline]
    view_on_site = False


class RejectionInline(ReadOnlyInline):
    model = Rejection


@admin.register(Submission)
class SubmissionAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "sc", "user", "received_at", "channel", "accepted_hours", "cancels", "rejected_hours"]
    list_select_related = ["sc", "user"]
    search_fields = ["sc__sc_id"]
    exclude = ["rows"]  # they may hold an SC's private contract prices
    inlines = [RejectionInline]
    view_on_site = False

    def get_queryset(self, request: HttpRequest) -> QuerySet[Submission]:
        return with_cancelled_hours(super().get_queryset(request))

    @admin.display(description="Of which cancels")
    def cancels(self, submission: Any) -> int:
        return int(submission.cancelled_hours)
