"""The admin's page that takes on an SC, and the page with its users' invitation links."""

from base64 import b64decode, b64encode
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse, QueryDict
from django.http.request import split_domain_port
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path
from django.views.decorators.http import require_http_methods, require_safe

from market.admin.base import admin_page
from market.domain.codes import LocationKind, Market, ResourceKind, choices_of
from market.domain.look_alikes import as_seen
from market.domain.timeline import next_to_close
from market.domain.values import counted
from market.import_export.errors import listed
from market.import_export.input_file import InputFile
from market.import_export.table import Record
from market.models import Coordinator, Location, Resource
from market.queries.lookups import load_directory, load_rulebook
from market.services import clock
from market.services.members import MAY_INVITE, invitation_path
from market.services.taking_on import OWN_RESOURCES, TakenOn, add_sc_admin, take_on
from market.views.downloads import download
from market.views.shortcuts import Request, errors_on

_MAY_ADD_ADMIN = ("market.add_user", "market.add_membership", MAY_INVITE)
MAY_TAKE_ON = ("market.add_coordinator", *_MAY_ADD_ADMIN)
_ROWS_AT_A_TIME = 3
_MOST_ROWS = 60
_MOST_FILE_BYTES = 2**20


class ScAdminForm(forms.Form):
    username = forms.CharField(max_length=150)
    email = forms.EmailField(label="E-mail", required=False, help_text="For notifications and password resets.")


class TakeOnForm(ScAdminForm, forms.ModelForm):
    file = forms.FileField(label="File of resources", required=False)
    adds_nodes = forms.BooleanField(
        label="Add any new node as a pricing node",
        required=False,
        help_text="Otherwise each node must be a location already.",
    )
    # A browser cannot be made to choose a file again, so one that came with a mistake goes back and forth as text.
    kept_name = forms.CharField(required=False, max_length=255, widget=forms.HiddenInput)
    kept_content = forms.CharField(required=False, widget=forms.HiddenInput)
    drops_file = forms.BooleanField(label="Leave that file out", required=False)

    class Meta:
        model = Coordinator
        fields = ["sc_id", "name", "active_from", "active_to"]
        widgets = dict.fromkeys(["active_from", "active_to"], forms.DateInput(attrs={"type": "date"}))
        help_texts = {"sc_id": "The code that trades and files name it by. It cannot be changed later."}

    def __init__(self, *args: Any, may_add_resources: bool, may_add_nodes: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.chosen_file: InputFile | None = None
        if not (may_add_resources and may_add_nodes):
            del self.fields["adds_nodes"]
        if not may_add_resources:
            for name in ("file", "kept_name", "kept_content", "drops_file"):
                del self.fields[name]

    def clean_sc_id(self) -> str:
        typed = as_seen(self.cleaned_data["sc_id"])
        if stored := load_directory(coordinators=[typed]).coordinator(typed):
            raise forms.ValidationError(f"That SC ID is already in use, by {stored.sc_id}.")
        return typed

    def clean(self) -> None:
        super().clean()
        given = self.cleaned_data
        if upload := given.get("file"):
            if upload.size > _MOST_FILE_BYTES:
                raise forms.ValidationError({"file": "This is over 1 MB. Load it afterwards, from Load files."})
            self.chosen_file = InputFile(upload.name, upload.read())
        elif given.get("kept_content") and not given.get("drops_file"):
            try:
                self.chosen_file = InputFile(given.get("kept_name") or "file", b64decode(given["kept_content"]))
            except ValueError as error:
                raise forms.ValidationError({"file": "The file was lost. Choose it again."}) from error

    @property
    def kept_text(self) -> str:
        return b64encode(self.chosen_file.read_bytes()).decode() if self.chosen_file else ""


class ResourceRowForm(forms.Form):
    """One typed resource. Its cells are checked as a file's are, so all of them are optional text here."""

    resource_id = forms.CharField(label="Resource ID", required=False)
    kind = forms.ChoiceField(choices=choices_of(ResourceKind), required=False)
    node = forms.CharField(required=False)
    hub = forms.ChoiceField(required=False)
    pmax_mw = forms.CharField(label="PMax (MW)", required=False, widget=forms.TextInput({"inputmode": "decimal"}))

    def __init__(self, data: QueryDict | None, *, line: int, hubs: list[str]) -> None:
        super().__init__(data, prefix=f"resource-{line}")
        self.line = line
        self.fields["hub"] = forms.ChoiceField(choices=[("", ""), *((hub, hub) for hub in hubs)], required=False)
        for field in self:
            field.field.widget.attrs["aria-label"] = f"{field.label}, line {line}"

    @property
    def is_filled_in(self) -> bool:
        return any(text for name, text in self.cleaned_data.items() if name != "kind")


def _resource_rows(request: Request) -> list[ResourceRowForm]:
    """The rows that the page had, and some more if they were asked for."""
    count = sum(f"resource-{line}-resource_id" in request.POST for line in range(1, _MOST_ROWS + 1))
    if not count or "more" in request.POST:
        count = min(count + _ROWS_AT_A_TIME, _MOST_ROWS)
    hubs = list(Location.objects.filter(kind=LocationKind.HUB).values_list("code", flat=True))
    return [ResourceRowForm(request.POST or None, line=line, hubs=hubs) for line in range(1, count + 1)]


def _report(taken: TakenOn) -> str:
    said = [f"Took on {taken.sc}, with the admin {taken.admin} and {counted(len(taken.resources), 'resources')}."]
    if taken.nodes:
        said.append(f"Added as pricing nodes: {listed([node.code for node in taken.nodes], most=10)}.")
    return " ".join([*said, *taken.notes])


@require_http_methods(["GET", "HEAD", "POST"])
def take_on_page(request: Request) -> HttpResponse:
    if not request.user.has_perms(MAY_TAKE_ON):
        raise PermissionDenied("This needs the permissions to add SCs, users and memberships, and to change users.")
    may_add_resources = request.user.has_perm("market.add_resource")
    form = TakeOnForm(
        request.POST or None,
        request.FILES or None,
        initial={"sc_id": request.GET.get("sc_id", "")},
        may_add_resources=may_add_resources,
        may_add_nodes=request.user.has_perm("market.add_location"),
    )
    rows = _resource_rows(request) if may_add_resources else []
    is_valid = form.is_valid() and all(row.is_valid() for row in rows)
    if "more" in request.POST:
        form.errors.clear()  # the operator has not finished yet
    elif is_valid:
        with errors_on(form):
            taken = take_on(
                form.instance,
                username=form.cleaned_data["username"],
                email=form.cleaned_data["email"],
                typed=[Record(row.line, row.cleaned_data) for row in rows if row.is_filled_in],
                file=form.chosen_file,
                adds_nodes=form.cleaned_data.get("adds_nodes", False),
                now=clock.now(),
            )
            messages.success(request, _report(taken))
            return redirect("admin:invitations", taken.sc.pk)
    has_room = len(rows) < _MOST_ROWS
    return admin_page(request, "admin/take_on.html", "Take on an SC", form=form, rows=rows, has_room=has_room)


@require_safe
def resources_template(request: Request) -> HttpResponse:
    if not request.user.has_perm("market.add_resource"):
        raise PermissionDenied
    return download("resources", "csv", [column for column in OWN_RESOURCES.columns if column != "sc_id"], [])


@require_http_methods(["GET", "HEAD", "POST"])
def invitations(request: Request, sc_id: str) -> HttpResponse:
    """The links at which an SC's new users choose their passwords, and what the SC can do next."""
    may_add = request.user.has_perms(_MAY_ADD_ADMIN)
    if not request.user.is_operator(MAY_INVITE) or (request.method == "POST" and not may_add):
        raise PermissionDenied
    sc = get_object_or_404(Coordinator, pk=sc_id)
    form = ScAdminForm(request.POST or None)
    if form.is_valid():
        with errors_on(form):
            messages.success(request, f"Added {add_sc_admin(sc, **form.cleaned_data)} as an admin of {sc}.")
            return redirect("admin:invitations", sc.pk)
    members = []
    for membership in sc.memberships.select_related("user").order_by("user__username"):
        link = invitation_path(membership, request.user)
        members.append((membership, link and request.build_absolute_uri(link)))
    now = clock.now()
    hour, closes_at = next_to_close(load_rulebook(), Market.DA, now)
    return admin_page(
        request,
        "admin/invitations.html",
        f"Invitations for {sc}",
        sc=sc,
        members=members,
        form=form if may_add else None,
        is_local=split_domain_port(request.get_host())[0] in ("127.0.0.1", "localhost", "[::1]"),
        has_resources=Resource.objects.filter(sc=sc).exists(),
        is_alone=not Coordinator.objects.exclude(pk=sc.pk).exists(),
        first_open_date=hour.trade_date,
        closes_at=closes_at,
    )


def taking_on_urls(site: admin.AdminSite) -> list[URLPattern]:
    return [
        path("take-on/", site.admin_view(take_on_page), name="take-on"),
        path("take-on/resources.csv", site.admin_view(resources_template), name="own-resources-template"),
        path("<str:sc_id>/invitations/", site.admin_view(invitations), name="invitations"),
    ]
