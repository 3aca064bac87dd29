"""The list of submissions, and the receipt of each."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from market.services import clock
from market.views.downloads import download
from market.views.shortcuts import Request, page_of
from trades.forms import TableForm
from trades.import_export.exports import rejected_table
from trades.models import Submission
from trades.queries.verdicts import Tally, Verdict, grouped, verdicts, with_cancelled_hours
from trades.queries.waiting import Waits

_MOST_KEPT_LIVE = 2000


def verdict_table(request: Request, found: Sequence[Verdict]) -> dict[str, Any]:
    """The context of `trades/verdicts.html`."""
    shown = found
    if "problems" in request.GET:
        shown = [each for each in found if each.code]
    return {"tally": Tally.of(found), "page": page_of(request, grouped(shown), 200)}


@require_safe
def submissions(request: Request) -> HttpResponse:
    own = Submission.objects.visible_to(request.user).select_related("user").defer("rows").order_by("-id")
    return render(request, "trades/submissions.html", {"page": page_of(request, with_cancelled_hours(own))})


@require_safe
def submission(request: Request, pk: int) -> HttpResponse:
    sent = get_object_or_404(Submission.objects.visible_to(request.user), pk=pk)
    found = list(verdicts([sent], waits=Waits(clock.now())))
    context = {"submission": sent, "is_small": sent.accepted_hours <= _MOST_KEPT_LIVE}
    return render(request, "trades/submission.html", context | verdict_table(request, found))


@require_safe
def rejected_rows(request: Request, pk: int) -> HttpResponse:
    sent = get_object_or_404(Submission.objects.visible_to(request.user), pk=pk)
    file_type = TableForm(request.GET).chosen().file_type
    return download(f"rejected in {sent}", file_type, *rejected_table(verdicts([sent]), sent.submitters))
