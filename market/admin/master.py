"""Admin pages for users, master data and rule sets."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.auth.admin import UserAdmin as DjangoUserAdmin
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern
from simple_history.admin import SimpleHistoryAdmin

from market.admin.confirming import confirmed_first
from market.admin.taking_on import taking_on_urls
from market.db.locks import lock_rules
from market.domain.aliases import alias_key
from market.domain.codes import fold
from market.domain.look_alikes import as_seen
from market.models import Coordinator, Location, LocationAlias, Membership, Resource, RuleSet, User
from market.queries import closed_dates
from market.queries.lookups import load_directory
from market.services import clock
from market.services.corrections import resource_or_rules_changed
from market.services.reviewing import Review


class MembershipInline(admin.TabularInline):
    model = Membership
    extra = 1
    autocomplete_fields = ["user", "sc"]


@admin.register(User)
class UserAdmin(DjangoUserAdmin):
    inlines = [MembershipInline]
    add_fieldsets = [(None, {"fields": ["username", "email", "usable_password", "password1", "password2"]})]
    list_display = ["username", "acts_for", "email", "is_active", "is_staff"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).prefetch_related("memberships")

    def acts_for(self, user: User) -> str:
        return ", ".join(membership.sc_id for membership in user.memberships.all())


class HistoryAdmin(SimpleHistoryAdmin):
    """Shows a row's history, and never goes back to an old copy."""

    def history_form_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        # The library saves an old copy on a POST for anyone who may view it, even with its button hidden.
        if request.method == "POST":
            raise PermissionDenied
        return super().history_form_view(request, *args, **kwargs)


class MasterAdmin(HistoryAdmin):
    """Edits master data, with a review of the standing sides.

    Trades and feeds name master data by its code, so a stored code is never changed or deleted.
    """

    code_field = ""

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return confirmed_first(self, request, partial(super().changeform_view, request, *args, **kwargs))

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        form.review = Review(clock.now())
        super().save_model(request, obj, form, change)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        if report := form.review.finish():
            self.message_user(request, report, messages.WARNING)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return [self.code_field] if obj and self.code_field else []

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class CoordinatorForm(forms.ModelForm):
    def clean_sc_id(self) -> str:
        """The ID in its plain form. One that looks like a stored ID takes its spelling, and so is refused as in use."""
        typed = as_seen(self.cleaned_data["sc_id"])
        stored = load_directory(coordinators=[typed]).coordinator(typed)
        return stored.sc_id if stored else typed


@admin.register(Coordinator)
class CoordinatorAdmin(MasterAdmin):
    form = CoordinatorForm
    code_field = "sc_id"
    inlines = [MembershipInline]
    list_display = ["sc_id", "name", "active_from", "active_to"]
    search_fields = ["sc_id", "name"]
    change_list_template = "admin/coordinators.html"
    change_form_template = "admin/coordinator.html"

    def get_urls(self) -> list[URLPattern]:
        return [*taking_on_urls(self.admin_site), *super().get_urls()]


class LocationForm(forms.ModelForm):
    def clean_code(self) -> str:
        """The code in its plain form.

        One that looks like a stored code takes its spelling, and so is refused as in use.
        """
        typed = as_seen(self.cleaned_data["code"])
        stored = load_directory(locations=[typed]).location(typed)
        return stored.code if stored else typed


@admin.register(Location)
class LocationAdmin(MasterAdmin):
    form = LocationForm
    code_field = "code"
    list_display = ["code", "kind"]
    list_filter = ["kind"]
    search_fields = ["code"]


class LocationAliasForm(forms.ModelForm):
    def clean_alias(self) -> str:
        alias = as_seen(self.cleaned_data["alias"])
        if twin := LocationAlias.objects.filter(key=alias_key(alias)).exclude(pk=self.instance.pk).first():
            raise forms.ValidationError(f"That is the same as '{twin}', which stands for {twin.location_id}.")
        return alias


@admin.register(LocationAlias)
class LocationAliasAdmin(HistoryAdmin):
    form = LocationAliasForm
    autocomplete_fields = ["location"]
    list_display = ["alias", "location"]
    search_fields = ["alias", "location__code"]


class VersionForm(forms.ModelForm):
    """The form of a resource's or a rule set's version. It refuses a change to hours that have closed."""

    correction = forms.CharField(
        label="Reason for correcting the past",
        max_length=100,
        required=False,
        help_text="Only for a mistake in how closed hours are priced. Their statements get a new version.",
    )

    def versions(self) -> QuerySet:
        raise NotImplementedError

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]  # this is what gives the instance its new values
        if not self.errors:
            lock_rules()  # so that what is checked here still holds when it is saved
            self.check_dates()

    def check_dates(self) -> None:
        first_open = closed_dates.first_open_date(clock.now())
        rewritten = closed_dates.rewritten_fields(list(self.versions()), self.instance, first_open)
        if barred := rewritten - closed_dates.CORRECTABLE:
            self.add_error("effective_from", f"{closed_dates.refusal(barred, first_open)}, with 'Save as new'.")
        elif rewritten and not self.cleaned_data["correction"]:
            self.add_error("correction", f"{closed_dates.refusal(rewritten, first_open)}, or give a reason here.")


class EffectiveDatedAdmin(MasterAdmin):
    save_as = True

    def save_model(self, request: HttpRequest, obj: Any, form: forms.ModelForm, change: bool) -> None:
        obj._change_reason = form.cleaned_data["correction"]
        super().save_model(request, obj, form, change)
        dates = [obj.effective_from, form.initial.get("effective_from") if change else None]
        if any(dates):
            resource_or_rules_changed(min(filter(None, dates)))


class RuleSetForm(VersionForm):
    def versions(self) -> QuerySet:
        return RuleSet.objects.all()

    def check_dates(self) -> None:
        if cut := closed_dates.cut_short_by(self.instance, clock.now()):
            self.add_error("effective_from", f"{closed_dates.window_refusal(cut)}.")
        else:
            super().check_dates()


class ResourceForm(VersionForm):
    def versions(self) -> QuerySet:
        return Resource.objects.filter(resource_id=self.instance.resource_id)

    def clean_resource_id(self) -> str:
        typed: str = self.cleaned_data["resource_id"]
        versions = load_directory(resources=[typed]).resources.get(fold(typed))
        stored = versions[0].resource_id if versions else None
        if self.instance.pk and stored != self.instance.resource_id:
            raise forms.ValidationError("A resource keeps its ID. To add another resource, use 'Save as new'.")
        return stored or as_seen(typed)


@admin.register(Resource)
class ResourceAdmin(EffectiveDatedAdmin):
    form = ResourceForm
    list_display = ["resource_id", "effective_from", "kind", "sc", "node", "hub", "pmax_mw"]
    list_select_related = ["sc", "node", "hub"]
    list_filter = ["kind"]
    search_fields = ["resource_id", "sc__sc_id"]
    autocomplete_fields = ["sc", "node"]


@admin.register(RuleSet)
class RuleSetAdmin(EffectiveDatedAdmin):
    form = RuleSetForm
    list_display = ["name", "effective_from", "da_close", "rt_close_minutes", "rt_price_minutes"]
