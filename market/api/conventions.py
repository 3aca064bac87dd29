"""What every API route shares: one error shape, decimals as strings."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from django.core.exceptions import BadRequest, PermissionDenied, RequestDataTooBig, TooManyFieldsSent
from django.core.exceptions import ValidationError as DjangoValidationError
from django.http import Http404, HttpRequest, HttpResponsePermanentRedirect
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiResponse
from rest_framework import exceptions, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView, exception_handler

from market.domain.hour_selection import parse_hours_strictly
from market.domain.values import MW_PLACES
from market.errors import ConflictError
from market.import_export.errors import FileError
from market.models import User

# Longer would not fit a 64-bit key.
ID = "[0-9]{1,18}"
LARGEST_ID = 10**18 - 1


class IncompleteBodyError(BadRequest):
    """The request's body was cut off, or its framing is broken."""

    code = "incomplete_body"
    message = "Nothing was done. The request's body did not arrive whole. Send it again."

    def __str__(self) -> str:
        return self.message


def is_empty_stream(request: Request | HttpRequest) -> bool:
    """Whether a body was announced and none came. One that was lost on the way looks just so."""
    return "Transfer-Encoding" in request.headers and not int(request.META.get("CONTENT_LENGTH") or 0)


def user_of(request: Request) -> User:
    assert isinstance(request.user, User)  # every route demands sign-in
    return request.user


def body_of(request: Request, form: type[serializers.Serializer]) -> dict[str, Any]:
    """The body's values. A field that is left out can mean "all", so one that went astray is refused."""
    if is_empty_stream(request):
        raise exceptions.ParseError("Nothing was done. The chunked body is empty. To give no fields, send {}.")
    body = _validated(form, request.data)
    if request.query_params:
        in_url = sorted(form().fields.keys() & request.query_params.keys())
        astray = [name for name in in_url if name not in request.data]
        if astray:
            raise serializers.ValidationError({name: ["Send this in the body, not in the URL."] for name in astray})
    return body


def query_of(request: Request, form: type[serializers.Serializer]) -> dict[str, Any]:
    return _validated(form, request.query_params)


def _validated(form: type[serializers.Serializer], data: Any) -> dict[str, Any]:
    reader = form(data=data)
    reader.is_valid(raise_exception=True)
    return dict(reader.validated_data)


def id_field(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=LARGEST_ID, **options)


class HoursField(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(default="all", max_length=200, help_text="`7-22`, `1,2,5`, `peak` and so on.", **options)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        try:
            return parse_hours_strictly(super().run_validation(data))
        except ValueError as error:
            raise serializers.ValidationError(f"{error}.") from error


def sc_field() -> serializers.CharField:
    return serializers.CharField(
        default="", allow_blank=True, help_text="Needed only where it could be several of your SCs."
    )


def decimal_field(places: int = MW_PLACES, **options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=None, decimal_places=places, **options)


def feed_number(**options: Any) -> serializers.DecimalField:
    return serializers.DecimalField(None, None, allow_null=True, normalize_output=True, **options)


class StrictSerializer(serializers.Serializer):
    """Refuses a field that it does not know, because a misspelt one would otherwise be dropped unseen."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := data.keys() - self.fields.keys()):
            raise serializers.ValidationError({ascii(name)[1:-1]: ["There is no such field."] for name in unknown})
        return super().to_internal_value(data)


class ProblemSerializer(serializers.Serializer):
    field = serializers.CharField(allow_blank=True, help_text="A path such as `hours.0`.")
    message = serializers.CharField()


class ErrorSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()
    problems = ProblemSerializer(many=True)


class Schema(AutoSchema):
    """Adds the error shape to every operation."""

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        error = OpenApiResponse(ErrorSerializer, "The request was refused.")
        return super()._get_response_bodies(direction) | {"4XX": self._get_response_for_code(error, "4XX")}


def _problems(detail: Any, path: tuple[str, ...] = ()) -> Iterator[dict[str, str]]:
    if isinstance(detail, Mapping):
        for name, inner in detail.items():
            yield from _problems(inner, path if name == "non_field_errors" else (*path, str(name)))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _problems(inner, path if isinstance(inner, str) else (*path, str(index)))
    else:
        yield {"field": ".".join(path), "message": str(detail)}


def error_sentences(detail: Any) -> str:
    return " ".join(": ".join(filter(None, problem.values())) for problem in islice(_problems(detail), 5))


class _Conflict(exceptions.APIException):
    status_code = 409

    def __init__(self, message: str, code: str | None) -> None:
        super().__init__(message)
        self.default_code = code or "conflict"


def error_response(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, ConflictError):
        error = _Conflict(" ".join(error.messages), error.code)
    elif isinstance(error, FileError):
        error = exceptions.ValidationError({"file": error.messages})
    elif isinstance(error, DjangoValidationError):
        error = exceptions.ValidationError(serializers.as_serializer_error(error))
    elif isinstance(error, Http404):
        error = exceptions.NotFound()
    elif isinstance(error, PermissionDenied):
        error = exceptions.PermissionDenied(*error.args)
    elif isinstance(error, IncompleteBodyError):
        refused = exceptions.ParseError(error.message)
        refused.default_code = error.code
        error = refused
    elif isinstance(error, RequestDataTooBig | TooManyFieldsSent | RecursionError):
        error = exceptions.ParseError("The request is too large. Split it.")
    response = exception_handler(error, context)
    if response is not None and isinstance(error, exceptions.APIException):
        problems = list(_problems(error.detail))
        message = error_sentences(error.detail)
        is_about_fields = isinstance(error, exceptions.ValidationError)
        response.data = {
            "code": error.default_code,
            "message": message,
            "problems": problems * is_about_fields,
        }
    return response


class NoSuchRoute(APIView):
    schema = None

    def http_method_not_allowed(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        if request.path.endswith("/"):
            raise exceptions.NotFound
        if request.method in ("GET", "HEAD"):
            return HttpResponsePermanentRedirect(request.get_full_path(force_append_slash=True))
        # Redirected, a POST would come back as a GET, and its 200 would pass for a receipt.
        raise exceptions.NotFound("Nothing was done. Every route ends with a slash.")
