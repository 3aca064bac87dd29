"""The admin's pages for loading several files together: choosing them, the preview, and each kind's template."""

from typing import Any, NamedTuple

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_http_methods, require_safe

from market.admin.base import admin_page
from market.admin.file_forms import FileOptionsForm
from market.domain.codes import Feed
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.price_options import NO_OPTIONS, OPTIONS
from market.models import FileBatch, StagedFile
from market.services import clock
from market.services.loading.kinds import PRICES, Completes, FileKind, file_kinds
from market.services.loading.recognising import MOST_FILES
from market.services.loading.staging import MOST_BYTES, chosen_files, describe_file, load_batch, stage_files
from market.services.loading.together import Outcome, fingerprint, rehearse
from market.views.downloads import download
from market.views.shortcuts import Request

_MOST_SIDES_SHOWN = 20


class StagedFileForm(FileOptionsForm):
    """What the operator says of one file of a batch."""

    leave_out = forms.BooleanField(label="Leave this file out", required=False)

    def __init__(self, staged: StagedFile, data: Any = None) -> None:
        initial = {"kind": staged.kind, "completes": staged.completes, **staged.price_options}
        super().__init__(data, initial=initial, prefix=f"file-{staged.pk}")
        self.staged = staged
        self.fields["kind"].required = self.fields["completes"].required = False

    @property
    def is_energy_feed(self) -> bool:
        return self.staged.kind in list(Feed)

    @property
    def price_fields(self) -> list[forms.BoundField]:
        return [self[option.field] for option in OPTIONS] if self.staged.kind == PRICES else []

    @property
    def has_new_answer(self) -> bool:
        """Whether the operator has changed a field. One that the page did not show is absent, and does not count."""
        return any(self.add_prefix(name) in self.data for name in self.changed_data)

    def save(self) -> None:
        kind = self.cleaned_data["kind"]
        if self.cleaned_data["leave_out"]:
            self.staged.delete()
            return
        completes = self.cleaned_data["completes"] if kind in list(Feed) else ""
        describe_file(
            self.staged,
            kind=kind,
            completes=Completes(completes or Completes.NOTHING),
            price_options=self.price_options if kind == PRICES else NO_OPTIONS,
        )


class _PreviewRow(NamedTuple):
    outcome: Outcome
    form: StagedFileForm


def _require_permission(request: Request) -> None:
    if not request.user.is_operator("market.add_sourcefile"):
        raise PermissionDenied


def _kinds_for(request: Request) -> dict[str, FileKind]:
    return {name: kind for name, kind in file_kinds.items() if request.user.is_operator(kind.permission)}


def _stage(request: Request, batch: FileBatch | None) -> FileBatch:
    """Stages the request's files. Raises ValidationError."""
    try:
        files = [InputFile.read(each.name or "file", each, MOST_BYTES) for each in request.FILES.getlist("files")]
        return stage_files(files, batch=batch, user=request.user, now=clock.now())
    except FileError as error:
        raise ValidationError(error.messages) from error


@require_http_methods(["GET", "HEAD", "POST"])
def choose_files(request: Request) -> HttpResponse:
    _require_permission(request)
    errors = []
    if request.method == "POST":
        try:
            if not request.FILES.getlist("files"):
                raise ValidationError("Choose one or more files.")
            return redirect("admin:preview-files", _stage(request, None).pk)
        except ValidationError as error:
            errors = error.messages
    limits = {"most_files": MOST_FILES, "most_mb": MOST_BYTES // 2**20}
    return admin_page(
        request, "admin/choose_files.html", "Load files", errors=errors, kinds=_kinds_for(request), **limits
    )


def _load(request: Request, batch: FileBatch) -> HttpResponse:
    outcomes = load_batch(batch, seen=request.POST.get("seen", ""), user=request.user, now=clock.now())
    for each in outcomes:
        if each.why_queued:
            messages.warning(request, f"{each.chosen.file.name} is queued for the worker, and is not loaded yet.")
        else:
            messages.success(request, f"Loaded {each.chosen.file.name}: {each.summary}")
    is_queued = any(each.why_queued for each in outcomes)
    return redirect("admin:market_queuedfile_changelist" if is_queued else "admin:index")


def _act(request: Request, batch: FileBatch, file_forms: list[StagedFileForm]) -> HttpResponse:
    """Keeps the operator's answers and any further files, and loads the batch if that was asked for."""
    is_changed = bool(request.FILES) or any(form.has_new_answer for form in file_forms)
    for form in file_forms:
        form.save()
    try:
        if request.FILES.getlist("files"):
            _stage(request, batch)
        if not batch.files.exists():
            batch.delete()
            messages.info(request, "No file is left, and nothing was loaded.")
            return redirect("admin:load-files")
        if "load" in request.POST and is_changed:
            messages.warning(request, "Nothing is loaded yet. This is what your changes do. Press Load again to agree.")
        elif "load" in request.POST:
            return _load(request, batch)
    except ValidationError as error:
        messages.error(request, " ".join(["Nothing was loaded.", *error.messages]))
    return redirect("admin:preview-files", batch.pk)


@require_http_methods(["GET", "HEAD", "POST"])
def preview_files(request: Request, pk: int) -> HttpResponse:
    _require_permission(request)
    batch = FileBatch.objects.visible_to(request.user).filter(pk=pk).first()
    if batch is None:
        messages.warning(request, "Those files are no longer waiting. They were loaded, given up, or over a day old.")
        return redirect("admin:load-files")
    if "discard" in request.POST:
        batch.delete()
        messages.info(request, "Nothing was loaded.")
        return redirect("admin:load-files")

    file_forms = {}
    for staged in batch.files.defer("content"):
        was_shown = f"file-{staged.pk}-kind" in request.POST  # another tab may have added a file since
        file_forms[staged.name] = StagedFileForm(staged, request.POST if was_shown else None)
    answered = [form for form in file_forms.values() if form.is_bound]
    if request.method == "POST" and all(form.is_valid() for form in answered):
        return _act(request, batch, answered)

    outcomes = rehearse(chosen_files(batch), user=request.user, now=clock.now())
    return admin_page(
        request,
        "admin/preview_files.html",
        "What these files would change",
        rows=[_PreviewRow(each, file_forms[each.chosen.file.name]) for each in outcomes],
        refused=sum(bool(each.errors) for each in outcomes),
        seen=fingerprint(outcomes),
        most_sides=_MOST_SIDES_SHOWN,
    )


@require_safe
def file_template(request: Request, name: str) -> HttpResponse:
    _require_permission(request)
    kind = _kinds_for(request).get(name)
    if kind and kind.layout:
        return download(name, "csv", kind.layout.columns, [])
    if kind and kind.template:
        disposition = content_disposition_header(True, kind.template.file_name) or ""
        return HttpResponse(
            kind.template.text, "text/plain; charset=utf-8", headers={"Content-Disposition": disposition}
        )
    raise Http404


def loading_urls(site: admin.AdminSite) -> list[URLPattern]:
    return [
        path("load/", site.admin_view(choose_files), name="load-files"),
        path("load/<int:pk>/", site.admin_view(preview_files), name="preview-files"),
        path("templates/<str:name>/", site.admin_view(file_template), name="file-template"),
    ]
