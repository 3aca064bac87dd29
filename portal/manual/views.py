"""The manual's pages. They hold nothing of any SC's, and one of them is about signing in, so anyone may read them."""

import json
from functools import cache
from hashlib import sha256

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import cache_control
from django.views.decorators.http import etag, require_safe

from portal.manual import pages
from portal.manual.explanations import explanations
from portal.manual.files import PICTURE_TYPES, manual_files
from portal.manual.spotting import words_to_spot

_TEN_MINUTES = 600


@login_not_required
@require_safe
def contents(request: HttpRequest) -> HttpResponse:
    return render(request, "manual/contents.html", {"groups": pages.contents()})


@login_not_required
@require_safe
def page(request: HttpRequest, address: str) -> HttpResponse:
    path = manual_files().get(address)
    if path is None:
        # Pages and messages also name a page by its file, as in rules.md.
        meant = f"{address.removesuffix('.md')}/"
        if meant in manual_files():
            return redirect("manual-page", meant)
        raise Http404
    if path.suffix in PICTURE_TYPES:
        return HttpResponse(path.read_bytes(), content_type=PICTURE_TYPES[path.suffix])
    return render(request, "manual/page.html", {"page": pages.page_at(address)})


@cache
def _help_as_json() -> bytes:
    by_key = {
        f"{kind}:{name}": explanation._asdict()
        for kind, of_kind in explanations().items()
        for name, explanation in of_kind.items()
    }
    return json.dumps({"explanations": by_key, "words": words_to_spot()}).encode()


@login_not_required
@require_safe
@cache_control(max_age=_TEN_MINUTES)
@etag(lambda request: sha256(_help_as_json()).hexdigest())
def help_texts(request: HttpRequest) -> HttpResponse:
    """All that help.js shows. The browser keeps it, so that no page has to carry its own explanations."""
    return HttpResponse(_help_as_json(), content_type="application/json")
