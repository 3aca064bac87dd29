"""The view behind every section's pages."""

from inspect import getdoc

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import URLPattern, path
from django.views.decorators.http import require_http_methods

from market.domain.hours import ONE_DAY
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.models import Receipt, User
from market.reports.pages import WHOLE_MARKET, Page, Scope, Section, sections, sender_of
from market.reports.tables import facts_of, flat, table_names, tables_of
from market.services import clock
from market.sheets.kinds import SheetKind, receive
from market.sheets.reading import MOST_SENT_BYTES
from market.views.downloads import FILE_TYPES, download
from market.views.report_forms import RowsForm, ScopeForm
from market.views.shortcuts import Request


def _may_send(kind: SheetKind, user: User, sc_id: str | None) -> bool:
    if sc_id is None:
        return user.is_operator(kind.permission)
    return kind.role in user.roles[sc_id]


def _rows_form(request: Request, kind: SheetKind, scope: Scope) -> RowsForm:
    """The form for one kind of sheet, filled in if it is the one that was posted."""
    if request.POST.get("sheet") == kind.name:
        return RowsForm(request.POST, request.FILES, kind=kind, scope=scope)
    return RowsForm(kind=kind, scope=scope)


def _send(request: Request, form: RowsForm, scope: Scope) -> bool:
    """Sends the form's rows or file, and says whether they were stored. If not, the form has the errors."""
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
    try:
        sheet = kind.read(InputFile.read(upload.name, upload, MOST_SENT_BYTES)) if upload else kind.typed(typed)
        sender = sender_of(kind, request.user, scope.sc_id or WHOLE_MARKET, scope.now)
        receipt = receive(kind, sheet, sender, attested=form.cleaned_data.get("attested", False))
    except ValidationError as error:
        form.add_error(None, error.messages[0])
        return False
    except FileError as error:
        form.show(error)
        return False
    messages.success(request, f"{receipt}: {receipt.summary}")
    return True


def _download(request: Request, page: Page, scope: Scope) -> HttpResponse:
    """One of the report's tables, or the blank template of one of its sheets."""
    name, file_type = request.GET["download"], request.GET.get("file_type", "csv")
    if file_type not in FILE_TYPES:
        raise Http404
    if name in table_names(page.shape):
        return download(f"{name} {scope.trade_date}", file_type, *flat(page.report(scope), name))
    for kind in page.sheets:
        if name == kind.name:
            return download(name, file_type, kind.header, [])
    raise Http404


@require_http_methods(["GET", "HEAD", "POST"])
def report(request: Request, section: Section, page: Page) -> HttpResponse:
    _ = request.POST  # the whole body must be in before the clock is read
    now, user = clock.now(), request.user
    viewpoints = page.viewpoints(user)
    sc_id = page.viewer(user, request.GET.get("sc_id") or next(iter(viewpoints), ""))
    usual = {"trade_date": str(page.usual_date(now))}
    usual |= {column.name: str(column.default) for column in page.asks if column.default is not None}
    asked = usual | request.GET.dict() | {"sc_id": sc_id or WHOLE_MARKET}
    form = ScopeForm(asked, viewpoints=viewpoints, asks=page.asks)
    context = {
        "section": section,
        "page": page,
        "form": form,
        "tabs": section.menu_for(user),
        "about": getdoc(page.read),
    }
    if not form.is_valid():
        return render(request, "market/report.html", context, status=400 if request.method == "POST" else 200)
    day = form.cleaned_data["trade_date"]
    scope = Scope(sc_id, day, now, {column.name: form.cleaned_data[column.name] for column in page.asks})
    if "download" in request.GET and request.method != "POST":
        return _download(request, page, scope)
    kinds = [kind for kind in page.sheets if _may_send(kind, user, sc_id)]
    entries = [_rows_form(request, kind, scope) for kind in kinds]
    if request.method == "POST":
        sent = next((each for each in entries if each.is_bound), None)
        if sent is None:
            raise PermissionDenied("Your role does not let you send that.")
        if _send(request, sent, scope):
            return redirect(request.get_full_path())
    found = page.report(scope)
    receipts = Receipt.objects.filter(sc=sc_id, kind__in=[kind.name for kind in kinds]).select_related("user")
    context |= {
        "scope": scope,
        "report": found,
        "facts": facts_of(found),
        "tables": tables_of(found, day, hidden=["sc_id"] if sc_id else []),
        "entries": entries,
        "receipts": receipts.defer("rows").order_by("-pk")[:5],
        "day_before": day - ONE_DAY,
        "day_after": day + ONE_DAY,
    }
    return render(request, page.template, context)


def section_urls() -> list[URLPattern]:
    return [
        path(f"{section.name}/{page.name}/", report, {"section": section, "page": page}, name=section.route_of(page))
        for section in sections
        for page in section.pages
    ]
