from django.contrib import admin

from intersc.admin import DatedAdmin, ReadOnlyAdmin
from intersc_fee.models import DailyTotal, Discount

admin.site.register(Discount, DatedAdmin)


@admin.register(DailyTotal)
class DailyTotalAdmin(ReadOnlyAdmin):
    list_display = ["trade_date", "amount"]
