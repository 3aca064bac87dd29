"""The admin's pages for the IBAAs' model, schedules, readings and network studies."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html

from ibaa import models
from ibaa.domain.factors import FactorRow, wrong_sums
from ibaa.services.studies import make_study, parse_areas
from ibaa.services.study_queue import is_long, queue_study
from ibaa.sheets.model import strangers_among
from market.admin.base import ReadOnlyAdmin
from market.admin.dated import DatedAdmin
from market.admin.services import AddedByService, ServiceForm
from market.forms import TradeDateField
from market.import_export.input_file import InputFile
from market.models import User
from market.services import clock

for _model in (
    models.Area,
    models.Subsystem,
    models.Intertie,
    models.SchedulingPoint,
    models.SystemResource,
    models.Aggregation,
    models.DefaultPricing,
    models.PricingAgreement,
):
    admin.site.register(_model, DatedAdmin)


@admin.register(models.Mapping, models.PhysicalResource)
class IbaaResourceAdmin(DatedAdmin):
    also_called = "IBAA resource"  # an error about an unknown one links to both pages


class FactorsThatSum(forms.BaseInlineFormSet):
    def clean(self) -> None:
        super().clean()
        if any(self.errors):
            return
        kept = [form.cleaned_data for form in self.forms if form.cleaned_data and not form.cleaned_data["DELETE"]]
        rows = [FactorRow(*(each.get(name) for name in FactorRow._fields)) for each in kept]
        faults = [f"{cause.capitalize()}." for _, _, cause in wrong_sums(rows)]
        if len({(row.hour, row.system_resource) for row in rows}) < len(rows):
            faults.append("A System Resource is here twice for the same hour.")
        if not any(row.import_factor or row.export_factor for row in rows):
            faults.append("Give at least one factor.")
        strangers = strangers_among(self.instance.code, [row.system_resource for row in rows])
        faults += [f"{code} is not in this aggregation's IBAA set." for code in sorted(strangers)]
        if faults:
            raise forms.ValidationError(faults)


class FactorInline(admin.TabularInline):
    model = models.Factor
    formset = FactorsThatSum


@admin.register(models.FactorSet)
class FactorSetAdmin(DatedAdmin):
    inlines = [FactorInline]


@admin.register(models.SchedulePart)
class SchedulePartAdmin(ReadOnlyAdmin):
    list_display = ["trade_date", "hour", "market", "sc_id", "resource_id", "component", "label", "mw", "balanced_mw"]
    list_filter = ["market", "component"]
    search_fields = ["resource_id"]
    date_hierarchy = "trade_date"


@admin.register(models.Reading)
class ReadingAdmin(ReadOnlyAdmin):
    change_list_template = "admin/feed_list.html"
    list_display = ["trade_date", "hour", "measure", "code", "mw"]
    list_filter = ["measure"]
    search_fields = ["code"]
    date_hierarchy = "trade_date"


class StudyForm(ServiceForm):
    case = forms.FileField(label="MATPOWER case")
    areas = forms.CharField(label="Areas of the IBAA set", required=False, help_text="Their numbers, as in 2,3.")
    limits = forms.FileField(required=False, help_text="Agreed branches, branch groups and nomograms.")
    losses = forms.BooleanField(label="Price marginal losses", required=False)
    publish_from = TradeDateField(
        required=False, help_text="Makes it the IBAA model's network from that trade date, and shows SCs their part."
    )

    def clean_areas(self) -> list[int]:
        try:
            return parse_areas(self.cleaned_data["areas"])
        except ValueError as error:
            raise forms.ValidationError(f"{error}.") from error

    def call_service(self, user: User) -> str:
        uploads = {name: self.cleaned_data[name] for name in ("case", "limits")}
        files = {name: each and InputFile.read(each.name, each) for name, each in uploads.items()}
        if is_long(files["case"]):
            queued = queue_study(**self.cleaned_data | files, user=user, now=clock.now())
            self.next_page = queued.get_absolute_url()
            return f"{queued.name} is a large case, so a worker runs it."
        study = make_study(**self.cleaned_data | files, user=user, now=clock.now())
        study.save()
        self.next_page = study.page_url
        return f"{study}: {study.summary}"


@admin.register(models.Study)
class StudyAdmin(AddedByService):
    service_form = StudyForm
    add_title = "Run a network study"
    list_display = ["shown", "made_at", "published_from", "summary"]
    list_display_links = None
    fields = ["name", "areas", "with_losses", "published_from", "summary", "made_at", "user"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("case", "results")

    @admin.display(description="study")
    def shown(self, study: models.Study) -> str:
        return format_html('<a href="{}">{}</a>', study.page_url, study)
