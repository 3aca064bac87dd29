"""The API's routes for every section's pages and sheets."""

from dataclasses import make_dataclass, replace
from datetime import datetime
from decimal import Decimal
from functools import cache
from inspect import getdoc
from typing import Any, get_type_hints

from django.urls import URLPattern, path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.exceptions import PermissionDenied, ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView
from rest_framework_dataclasses.serializers import DataclassSerializer

from market.api.conventions import StrictSerializer, body_of, query_of, user_of
from market.api.idempotency import changes_the_market
from market.api.serializers import DayQuerySerializer
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.models import Receipt
from market.reports.display import displays_of
from market.reports.pages import Page, Scope, Section, sections, sender_of
from market.services import clock
from market.sheets.columns import Column
from market.sheets.kinds import SheetKind, receive, sheet_kinds
from market.sheets.reading import MOST_SENT_BYTES

_MOST_JSON_ROWS = 20_000


def _whose() -> serializers.CharField:
    help_text = "Needed only where it could be several of your SCs. For the ISO's operators, `*` is the whole market."
    return serializers.CharField(default="", allow_blank=True, help_text=help_text)


def _camel(name: str) -> str:
    return name.replace("-", "_").title().replace("_", "")


def _serializer(name: str, base: type, members: dict[str, Any]) -> Any:
    return type(f"{_camel(name)}Serializer", (base,), members)


class _Digits(serializers.DecimalField):
    """Gives a Decimal with the digits that it has, where the library would round it to two places."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options | {"max_digits": None, "decimal_places": None})


class _Text(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options | {"allow_blank": True})


@cache
def _as_dataclass(row_type: type) -> type:
    return make_dataclass(row_type.__name__, get_type_hints(row_type, include_extras=True).items())


class _Exact(DataclassSerializer):
    serializer_field_mapping = {**DataclassSerializer.serializer_field_mapping, Decimal: _Digits, str: _Text}

    @property
    def serializer_dataclass_field(self) -> type:
        return _Exact

    def get_field_names(self) -> list[str]:
        shape: Any = self.dataclass_definition.dataclass_type
        displays = displays_of(shape)
        return [name for name in super().get_field_names() if displays[name].in_data]

    def build_typed_field(self, field_name: str, type_info: Any, extra_kwargs: Any) -> Any:
        """The library knows only dataclasses, so a NamedTuple is described to it as one."""
        if hasattr(type_info.base_type, "_fields"):
            type_info = replace(type_info, base_type=_as_dataclass(type_info.base_type))
        return super().build_typed_field(field_name, type_info, extra_kwargs)


def _cell_field(column: Column) -> serializers.Field:
    if column.kind == "flag":
        return serializers.BooleanField(required=column.needs_heading, help_text=column.help or None)
    about = " ".join(filter(None, [column.help, ", ".join(column.choices)])) or None
    is_optional = not column.is_required
    return serializers.CharField(
        required=column.is_required, allow_blank=is_optional, allow_null=is_optional, help_text=about
    )


def _page_view(section: Section, page: Page) -> Any:
    route = section.route_of(page)
    asks = {column.name: _cell_field(column) for column in page.asks}
    query_form = _serializer(f"{route}_query", DayQuerySerializer, {"sc_id": _whose(), **asks})
    shape = _serializer(route, _Exact, {"Meta": type("Meta", (), {"dataclass": page.shape})})

    class View(APIView):
        summaries = {"get": f"Read the page {section.title}: {page.title}"}

        @extend_schema(operation_id=route, parameters=[query_form], responses=shape, description=getdoc(page.read))
        def get(self, request: Request) -> Response:
            sc_id = page.viewer(user_of(request), request.query_params.get("sc_id", ""))
            query = query_of(request, query_form)
            asked = {}
            for column in page.asks:
                try:
                    cell = query.get(column.name)
                    asked[column.name] = column.parse(str(cell)) if cell else column.default
                except ValueError as error:
                    raise ValidationError({column.name: [f"{error}."]}) from error
            return Response(shape(page.report(Scope(sc_id, query["trade_date"], clock.now(), asked))).data)

    return View.as_view()


class SheetReceiptSerializer(serializers.ModelSerializer):
    sc_id = serializers.CharField(allow_null=True)

    class Meta:
        model = Receipt
        fields = ["id", "kind", "sc_id", "received_at", "summary"]


class _SentSerializer(StrictSerializer):
    sc_id = _whose()
    attested = serializers.BooleanField(default=False, help_text="Needed where the route states an attestation.")


class SheetFileSerializer(_SentSerializer):
    file = serializers.FileField()


class _Sending(APIView):
    kind: SheetKind

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        user, role = user_of(request), self.kind.role
        if not user.is_operator(self.kind.permission):
            if role is None:
                raise PermissionDenied("This is for the ISO's operators.")
            user.require(role)


def _faults_by_path(error: FileError) -> dict[str, list[str]]:
    """A sheet's problems under the paths of their JSON fields, such as `rows.0.mw`."""
    faults: dict[str, list[str]] = {}
    for problem in error.problems:
        place = ["rows", str(problem.line - 1) if problem.line else "", problem.field]
        faults.setdefault(".".join(filter(None, place)), []).append(f"{problem.cause.rstrip('.')}.")
    return faults


def _sheet_views(sheet_kind: SheetKind) -> tuple[Any, Any]:
    """The two views that take a kind of sheet: as JSON rows, and as a file."""
    name = sheet_kind.name
    about = f"{sheet_kind.title}. They are stored whole, or not at all."
    if sheet_kind.attestation:
        about += f" An SC attests: {sheet_kind.attestation}"
    row_form = _serializer(f"{name}_row", StrictSerializer, {c.name: _cell_field(c) for c in sheet_kind.columns})
    rows = row_form(many=True, allow_empty=False, max_length=_MOST_JSON_ROWS)
    body_form = _serializer(name, _SentSerializer, {"rows": rows})
    answers = {201: SheetReceiptSerializer}

    class Rows(_Sending):
        kind = sheet_kind
        summaries = {"post": f"Send as rows: {sheet_kind.title}"}

        @extend_schema(operation_id=f"send-{name}", request=body_form, responses=answers, description=about)
        @changes_the_market
        def post(self, request: Request, now: datetime) -> Response:
            body = body_of(request, body_form)
            sender = sender_of(self.kind, user_of(request), body["sc_id"], now)
            cells = [{name: str(value) for name, value in row.items() if value is not None} for row in body["rows"]]
            try:
                sheet = self.kind.typed(enumerate(cells, start=1))
                receipt = receive(self.kind, sheet, sender, attested=body["attested"])
            except FileError as error:
                raise ValidationError(_faults_by_path(error)) from error
            return Response(SheetReceiptSerializer(receipt).data, status.HTTP_201_CREATED)

    class File(_Sending):
        kind = sheet_kind
        parser_classes = [MultiPartParser]
        summaries = {"post": f"Send as a file: {sheet_kind.title}"}

        @extend_schema(operation_id=f"upload-{name}", request=SheetFileSerializer, responses=answers, description=about)
        @changes_the_market
        def post(self, request: Request, now: datetime) -> Response:
            body = body_of(request, SheetFileSerializer)
            sender = sender_of(self.kind, user_of(request), body["sc_id"], now)
            sheet = self.kind.read(InputFile.read(body["file"].name, body["file"], MOST_SENT_BYTES))
            receipt = receive(self.kind, sheet, sender, attested=body["attested"])
            return Response(SheetReceiptSerializer(receipt).data, status.HTTP_201_CREATED)

    return Rows.as_view(), File.as_view()


def section_routes() -> list[URLPattern]:
    """A route for each page, and two for each sheet that a page or an SC sends.

    Any other sheet is loaded by the ISO alone, under `feeds`.
    """
    routes = []
    sent = set()
    for section in sections:
        for page in section.pages:
            view = _page_view(section, page)
            routes.append(path(f"{section.name}/{page.name}/", view, name=f"api-{section.route_of(page)}"))
            sent |= {kind.name for kind in page.sheets}
    for kind in sheet_kinds:
        if not kind.role and kind.name not in sent:
            continue
        rows, file = _sheet_views(kind)
        routes.append(path(f"sheets/{kind.name}/", rows, name=f"api-sheet-{kind.name}"))
        routes.append(path(f"sheets/{kind.name}/file/", file, name=f"api-sheet-{kind.name}-file"))
    return routes
