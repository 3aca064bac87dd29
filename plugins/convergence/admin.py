from django.contrib import admin

from intersc.admin import ReadOnlyAdmin
from plugins.convergence.domain.rule import Virtuals
from plugins.convergence.models import DailyImpact, VirtualPosition


@admin.register(VirtualPosition)
class VirtualPositionAdmin(ReadOnlyAdmin):
    list_display = ["trade_date", "hour", "sc_id", *Virtuals._fields]
    search_fields = ["sc__sc_id"]
    date_hierarchy = "trade_date"


@admin.register(DailyImpact)
class DailyImpactAdmin(ReadOnlyAdmin):
    list_display = ["trade_date", "balanced_mwh", "amount", "unpriced_hours"]
