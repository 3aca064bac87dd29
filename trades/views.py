from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from market import clock
from market.codes import LocationKind, Market, ResourceKind
from market.hours import Hour, describe_hours
from market.lookups import load_rulebook
from market.models import Coordinator, Location, Resource
from market.timeline import milestones, next_to_close
from market.values import plain
from market.web import Request, page_of
from trades import reading
from trades.cancelling import cancel_side, row_like
from trades.codes import Channel, Role
from trades.filters import TradeFilter
from trades.forms import CancelForm, EntryForm
from trades.models import Submission, Trade
from trades.receipts import Verdict, verdicts
from trades.submitting import submit


@require_safe
def blotter(request: Request) -> HttpResponse:
    own = Trade.objects.visible_to(request.user).order_by("-trade_date", "market", "-id")
    filters = TradeFilter(request.GET, reading.with_hours(own))
    return render(request, "trades/blotter.html", {"form": filters.form, "page": page_of(request, filters.qs)})


def _grouped(found: Iterable[Verdict]) -> list[tuple[Verdict, str]]:
    """One line for the hours of a row and date that fared alike."""
    alike: dict[tuple[int, date | None, str, str], list[Verdict]] = defaultdict(list)
    for each in found:
        alike[each.row.line, each.trade_date, each.status, each.message].append(each)
    return [
        (group[0], describe_hours(day, (each.hour or 0 for each in group)) if day else group[0].row.hour)
        for (_, day, _, _), group in alike.items()
    ]


@require_http_methods(["GET", "HEAD", "POST"])
def entry(request: Request) -> HttpResponse:
    now = clock.now()
    first_open, _ = next_to_close(load_rulebook(), Market.DA, now)
    initial = {"trade_date": str(first_open.trade_date), "from_sc": "".join(request.user.sc_ids[:1])}
    form = EntryForm(request.POST or None, initial=initial | request.GET.dict(), user=request.user)
    if form.is_valid():
        sent = submit(
            submitter=form.cleaned_data["submitter"],
            rows=[form.row()],
            received_at=now,
            channel=Channel.PAGE,
            user=request.user,
        )
        if sent.accepted_hours:
            return redirect(sent)
        for verdict in {each.code: each for each in reversed(list(verdicts([sent])))}.values():
            form.add_error(verdict.field if verdict.field in form.fields else None, verdict.message)
    places = Location.objects.filter(kind__in=[LocationKind.HUB, LocationKind.LAP]).values_list("code", flat=True)
    generators = Resource.objects.exclude(kind=ResourceKind.LOAD).values_list("resource_id", flat=True)
    context = {
        "form": form,
        "coordinators": Coordinator.objects.all(),
        "locations": [*places, *sorted(set(generators))],
    }
    return render(request, "trades/entry.html", context)


def _entry_link(trade: Trade, role: Role, hours: list[reading.HourView]) -> str:
    """The entry form, filled in to match the other side or to amend this one."""
    other = Role.TO if role == Role.FROM else Role.FROM
    unmatched = [h for h in hours if h.figures.side_mw(other) not in (None, h.figures.side_mw(role))]
    first = (unmatched or hours)[0]
    mw = first.figures.side_mw(other if unmatched else role)
    labels = [h.hour for h in unmatched or hours if h.figures.side_mw(other if unmatched else role) == mw]
    row = row_like(trade, labels, mw="" if mw is None else plain(mw), depends_on=first.depends_on)
    return f"{reverse('entry')}?{urlencode(row._asdict() | {'submitter': trade.terms.party(role)})}"


@require_safe
def trade(request: Request, pk: int) -> HttpResponse:
    shown = get_object_or_404(reading.with_hours(Trade.objects.visible_to(request.user)), pk=pk)
    now, rulebook = clock.now(), load_rulebook()
    rules = rulebook.on(shown.trade_date)
    hours = reading.hours_seen_by(request.user, shown)
    still_open = [h for h in hours if now < rules.closes_at(shown.market, Hour(shown.trade_date, h.hour))]
    context = {
        "trade": shown,
        "now": now,
        "hours": hours,
        "open_labels": {each.hour for each in still_open},
        "own_sides": [
            {
                "sc_id": sc_id,
                "link": _entry_link(shown, role, still_open),
                "stands": any(each.figures.side_mw(role) is not None for each in still_open),
            }
            for role, sc_id in reading.own_roles(shown, request.user).items()
            if still_open
        ],
        "history": reading.condensed(shown, reading.history_seen_by(request.user, shown)),
        "milestones": milestones(
            rulebook, [(shown.market, Hour(shown.trade_date, h.hour)) for h in (hours[0], hours[-1])]
        ),
    }
    return render(request, "trades/trade.html", context)


@require_POST
def cancel(request: Request, pk: int) -> HttpResponse:
    now = clock.now()
    shown = get_object_or_404(Trade.objects.visible_to(request.user), pk=pk)
    form = CancelForm(request.POST)
    try:
        if not form.is_valid():
            raise ValidationError([error for errors in form.errors.as_data().values() for error in errors])
        sent = cancel_side(
            trade=shown,
            sc_id=form.cleaned_data["sc_id"],
            labels=form.cleaned_data["hours"],
            received_at=now,
            channel=Channel.PAGE,
            user=request.user,
        )
    except ValidationError as error:
        messages.error(request, f"Nothing was cancelled. {' '.join(error.messages)}")
        return redirect(shown)
    if sent.rejected_hours:
        return redirect(sent)
    messages.success(request, f"Cancelled HE {describe_hours(shown.trade_date, form.cleaned_data['hours'])}.")
    return redirect(shown)


@require_safe
def submissions(request: Request) -> HttpResponse:
    own = Submission.objects.visible_to(request.user).select_related("user").defer("rows").order_by("-id")
    return render(request, "trades/submissions.html", {"page": page_of(request, own)})


@require_safe
def submission(request: Request, pk: int) -> HttpResponse:
    sent = get_object_or_404(Submission.objects.visible_to(request.user), pk=pk)
    return render(request, "trades/submission.html", {"submission": sent, "verdicts": _grouped(verdicts([sent]))})
