"""What the guards share: the type of a handler, and the shape of a refusal."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse

Handler = Callable[[HttpRequest], HttpResponse]


def refusal(status: int, code: str, message: str) -> HttpResponse:
    """An answer in the API's error shape, for a request that reaches no view."""
    return JsonResponse({"code": code, "message": message, "problems": []}, status=status)
