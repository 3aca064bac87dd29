from django.contrib import admin

from intersc.admin import DatedAdmin, ReadOnlyAdmin
from plugins.priorities import models

admin.site.register(
    [models.IntertieResource, models.Capacity, models.GeneratorFlags, models.WheelRegistration], DatedAdmin
)


class HourlyAdmin(ReadOnlyAdmin):
    date_hierarchy = "trade_date"


for _model in (models.SelfSchedule, models.MarketReading, models.Outage, models.Override):
    _columns = [field.name for field in _model._meta.concrete_fields if not field.primary_key]
    admin.site.register(_model, HourlyAdmin, list_display=_columns)
