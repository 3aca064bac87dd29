"""The step at which an admin sees how many standing sides a change would make fail, before it is saved."""

from base64 import b64decode, b64encode
from collections.abc import Callable
from contextlib import suppress

from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from market.services.reviewing import UnconfirmedChangeError, asking_first, count_of, describe

MOST_SHOWN = 50
_AGREED = "agreed_sides"
_KEPT_FILE = "kept_file"
_KEPT_NAME = "kept_file_name"


def _restore_file(request: HttpRequest) -> None:
    if _KEPT_FILE in request.POST:
        with suppress(ValueError):  # the form then asks for the file
            content = b64decode(request.POST[_KEPT_FILE])
            request.FILES["file"] = SimpleUploadedFile(request.POST.get(_KEPT_NAME) or "file", content)


def _fields_to_send_again(request: HttpRequest) -> list[tuple[str, str]]:
    """What was posted. A browser cannot be made to choose a file again, so that goes as text."""
    left_out = ("csrfmiddlewaretoken", _AGREED, _KEPT_FILE, _KEPT_NAME)
    fields = [(name, value) for name, values in request.POST.lists() if name not in left_out for value in values]
    if upload := request.FILES.get("file"):
        upload.seek(0)
        fields += [(_KEPT_NAME, upload.name or ""), (_KEPT_FILE, b64encode(upload.read()).decode())]
    return fields


def confirmed_first(
    model_admin: admin.ModelAdmin, request: HttpRequest, view: Callable[[], HttpResponse]
) -> HttpResponse:
    """The view's response. If its change needs the admin's word, the change is undone and a page asks for that."""
    _restore_file(request)
    agreed = request.POST.get(_AGREED, "")
    try:
        with asking_first(int(agreed) if agreed.isdecimal() and len(agreed) < 10 else 0):
            return view()
    except UnconfirmedChangeError as error:
        context = model_admin.admin_site.each_context(request) | {
            "title": "Save this change?",
            "opts": model_admin.opts,
            "summary": describe(error.failing),
            "count": count_of(error.failing),
            "count_has_changed": bool(agreed),
            "failing": error.failing[:MOST_SHOWN],
            "left_out": count_of(error.failing[MOST_SHOWN:]),
            "fields": _fields_to_send_again(request),
        }
        return render(request, "admin/confirm_change.html", context)
