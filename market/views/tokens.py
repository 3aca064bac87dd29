"""The page on which a user makes and revokes API tokens."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from market.forms import TokenForm
from market.queries.tokens import tokens_visible_to
from market.services.tokens import make_token
from market.views.shortcuts import Request


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def tokens(request: Request) -> HttpResponse:
    form = TokenForm(request.POST if request.method == "POST" else None, sc_ids=request.user.sc_ids)
    made = make_token(request.user, **form.cleaned_data) if form.is_valid() else None
    context = {"tokens": tokens_visible_to(request.user), "made": made, "form": form}
    return render(request, "market/tokens.html", context | {"first_call": _first_call(request, made)})


def _first_call(request: Request, token: str | None) -> str:
    """A command that any token may run."""
    url = request.build_absolute_uri(reverse("api-me"))
    return f'curl "{url}" -H "Authorization: Token {token or "$TOKEN"}"'


@require_POST
def revoke_token(request: Request, key: str) -> HttpResponse:
    token = get_object_or_404(tokens_visible_to(request.user), token_key=key)
    token.delete()
    messages.success(request, f"Revoked {token.user}'s token that begins with {key}.")
    return redirect("tokens")
