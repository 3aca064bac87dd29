"""The page of a search's results."""

from collections.abc import Sequence
from typing import NamedTuple

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from market.views.shortcuts import Request, page_of
from portal.search.kinds import Hit, Kind, kinds_for
from portal.search.words import Word, words_in

_MOST_WORDS = 12
_MOST_OF_A_KIND = 8


class SearchForm(forms.Form):
    q = forms.CharField(max_length=200, required=False)

    def clean_q(self) -> list[Word]:
        words = words_in(self.cleaned_data["q"])
        if len(words) > _MOST_WORDS:
            raise forms.ValidationError(f"A search has at most {_MOST_WORDS} words.")
        return words


class _Found(NamedTuple):
    kind: str
    hits: list[Hit]
    has_more: bool = False


def _first_few(kind: Kind, words: Sequence[Word]) -> _Found:
    rows = list(kind.matching(words)[: _MOST_OF_A_KIND + 1])
    return _Found(kind.name, kind.hits(rows[:_MOST_OF_A_KIND]), has_more=len(rows) > _MOST_OF_A_KIND)


@require_safe
def search(request: Request) -> HttpResponse:
    """The first few of each kind or, with `kind`, all of that kind in pages."""
    form = SearchForm(request.GET)
    words = form.cleaned_data["q"] if form.is_valid() else []
    kinds = {kind.name: kind for kind in kinds_for(request.user)}
    only = request.GET.get("kind")
    if only and only not in kinds:
        raise Http404
    found, page = [], None
    if words and only:
        page = page_of(request, kinds[only].matching(words))
        found = [_Found(only, kinds[only].hits(list(page)))]
    elif words:
        # Whoever types `invoice 12` wants the invoice above any trade whose name holds those words.
        asked_first = sorted(kinds.values(), key=lambda kind: not kind.is_asked_for_by(words[0]))
        found = [_first_few(kind, words) for kind in asked_first]
    context = {
        "form": form,
        "searched": request.GET["q"] if words else "",
        "found": [each for each in found if each.hits],
        "page": page,
    }
    return render(request, "portal/search.html", context)
