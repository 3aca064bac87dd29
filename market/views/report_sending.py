"""Checks and sends what was typed into a page's forms."""

from collections.abc import Callable
from functools import partial

from django.contrib import messages
from django.core.exceptions import ValidationError

from market.domain.values import counted
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.reports.pages import WHOLE_MARKET, Scope, sender_of
from market.sheets.kinds import check_sheet, receive
from market.sheets.reading import MOST_SENT_BYTES, Sheet
from market.views.report_forms import RowsForm, SheetForm
from market.views.report_grid import GridForm
from market.views.shortcuts import Request


def _take(
    request: Request, form: SheetForm, scope: Scope, read: Callable[[], Sheet], *, is_check: bool
) -> Sheet | None:
    """Checks or stores the sheet, and returns it if it has no fault. Otherwise the form has the errors."""
    attested = form.cleaned_data.get("attested", False)
    try:
        sheet = read()
        form.cautions = sheet.cautions
        sender = sender_of(form.kind, request.user, scope.sc_id or WHOLE_MARKET, scope.now)
        if is_check:
            check_sheet(form.kind, sheet, sender, attested=attested)
        else:
            receipt = receive(form.kind, sheet, sender, attested=attested)
            messages.success(request, f"{receipt}: {receipt.summary}")
    except ValidationError as error:
        form.add_error(None, error.messages[0])
        return None
    except FileError as error:
        form.show(error)
        return None
    return sheet


def send_rows(request: Request, form: RowsForm, scope: Scope) -> bool:
    """Checks or sends the form's rows or file, and says whether they were stored."""
    if not form.is_valid():
        return False
    kind, upload = form.kind, form.cleaned_data["file"]
    typed = list(form.typed_rows())
    if upload and typed:
        form.add_error(None, "Type a row or choose a file, not both.")
        return False
    if not upload and not typed:
        form.add_error(None, "Type a row or choose a file.")
        return False

    def read() -> Sheet:
        return kind.read(InputFile.read(upload.name, upload, MOST_SENT_BYTES)) if upload else kind.typed(typed)

    is_check = request.POST.get("do") == "check"
    sheet = _take(request, form, scope, read, is_check=is_check)
    if sheet and is_check:
        again = ["Choose the file again to send it."] if upload else []
        form.outcome = " ".join([f"{counted(len(sheet.rows), 'rows')} would be accepted.", *sheet.notes, *again])
    return bool(sheet) and not is_check


def send_grid(request: Request, form: GridForm, scope: Scope) -> bool:
    """Does what the grid's button asks, and says whether its hours were stored."""
    action = request.POST.get("do", "check")
    if action not in ("check", "submit"):
        form.edit(action)
        return False
    if not form.is_valid():
        return False
    if action == "submit" and form.hours_have_changed:
        form.add_error(None, f"{form.day} has other hours than the grid had. Look them over, and send again.")
    form.find_gaps()
    if form.errors:
        return False
    read = partial(form.kind.typed, list(form.typed_rows()))
    sheet = _take(request, form, scope, read, is_check=action == "check")
    if sheet and action == "check":
        form.outcome = f"{counted(len(sheet.rows), 'hourly figures')} would be accepted."
        form.cautions = [*form.left_standing(), *form.cautions]
    return bool(sheet) and action == "submit"
