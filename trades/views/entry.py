"""The entry page. Every button posts the whole form, and gets it back with all that was typed."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from market.domain.codes import LocationKind, Market, Product, ResourceKind
from market.domain.hours import ONE_DAY, Hour, carried_over, trade_date_at
from market.domain.master_data import Rulebook
from market.domain.roles import ScRole
from market.domain.timeline import next_to_close
from market.domain.values import plain
from market.forms import DayForm
from market.models import Coordinator, Location, Resource
from market.queries.lookups import load_rulebook
from market.services import clock
from market.views.shortcuts import Request, errors_on, go_to, id_in
from trades.domain.codes import Channel, Status
from trades.domain.own_hours import row_like
from trades.domain.row_hours import dates_in, hours_in
from trades.domain.rows import RowRefusedError
from trades.forms import EntryForm
from trades.models import Submission, Trade, TradeTemplate
from trades.queries.own_chain import purchases_held
from trades.queries.own_sides import load_own_sides
from trades.queries.verdicts import Tally, Verdict, grouped, verdicts
from trades.services.amending import require_same_terms
from trades.services.dry_run import dry_run_verdicts
from trades.services.intake import Batch
from trades.services.presets import TEMPLATE_TERMS, save_template
from trades.services.submitting import submit
from trades.views.grid import CANCEL_MARK, MOST_DAYS, EntryGrid

_SHAPES = ("all", "peak", "offpeak")
_TERMS = (*TEMPLATE_TERMS, "reference", "contract_price")


def _first_open_date(market: str, rulebook: Rulebook, now: datetime) -> date:
    return next_to_close(rulebook, market, now)[0].trade_date


def _from_trade(request: Request, how: str, rulebook: Rulebook, now: datetime) -> tuple[dict[str, Any], EntryGrid]:
    """To amend the user's side, to match the other, or to copy it to the next open date."""
    own = load_own_sides(
        Trade.objects.visible_to(request.user).filter(pk=id_in(request.GET[how])), request.user.trades_for
    )
    holding = next((each for each in own if request.GET.get("submitter", each.sc_id) == each.sc_id), None)
    if holding is None:
        raise Http404
    terms = holding.trade.terms
    hours = holding.hours if how == "copy" else holding.open_hours(rulebook, now)
    entries = holding.own_entries(hours) | (holding.offered_entries(hours) if how == "match" else {})
    # The form has one "depends on" and one reference, so hours with others are left out, and so left as they are.
    usual = next(iter(Counter(entry[1:] for entry in entries.values()).most_common(1)), (("", "", ""), 0))[0]
    sizes = {label: plain(entry.mw) for label, entry in entries.items() if entry[1:] == usual}
    if len(sizes) < len(entries):
        messages.info(request, "Hours with another 'depends on', reference or contract price are left out of the grid.")
    day = terms.trade_date
    if how == "copy":
        day = max(_first_open_date(terms.market, rulebook, now), day + ONE_DAY)
    row = row_like(
        holding.trade,
        trade_date=str(day),
        depends_on=usual[0],
        reference="" if how == "copy" else usual[1],
        contract_price=usual[2],
    )
    return row.as_json() | {
        "submitter": holding.sc_id,
        "amends": holding.trade.id if how == "amend" else "",
    }, EntryGrid({day: carried_over(sizes, terms.trade_date, day)})


def _starting_point(request: Request, rulebook: Rulebook, now: datetime) -> tuple[dict[str, Any], EntryGrid]:
    for how in ("amend", "match", "copy"):
        if how in request.GET:
            return _from_trade(request, how, rulebook, now)
    sc_id = request.user.trades_for[0]
    given: dict[str, Any] = {"submitter": sc_id, "from_sc": sc_id, "product": Product.APN, "market": Market.DA}
    sizes = {}
    if "template" in request.GET:
        template = get_object_or_404(TradeTemplate.objects.visible_to(request.user), pk=id_in(request.GET["template"]))
        given |= template.terms | {"submitter": template.sc_id, "title": template.title}
        sizes = {int(label): mw for label, mw in template.hourly_mw.items()}
    given |= request.GET.dict()
    day = _first_open_date(given["market"], rulebook, now)
    return {"trade_date": str(day)} | given, EntryGrid({day: carried_over(sizes, None, day)})


@dataclass
class _Entry:
    request: Request
    form: EntryForm
    grid: EntryGrid
    rulebook: Rulebook
    now: datetime
    found: list[Verdict] = field(default_factory=list)
    sent: Submission | None = None
    note: str = ""

    @property
    def market(self) -> str:
        return str(self.form.cleaned_data.get("market", Market.DA))

    def follow_dates(self) -> bool:
        """Says whether MW have moved to dates on which the user has not seen them."""
        days = dates_in(self.form.row("trade_date", "end_date"))
        if len(days) > MOST_DAYS:
            raise RowRefusedError("BAD_DATE", "end_date", f"The grid holds {MOST_DAYS} days. No window opens sooner.")
        has_moved = days != list(self.grid.typed) and not self.grid.is_empty
        self.grid = self.grid.moved_to(days)
        return has_moved

    def fill(self, do: str) -> None:
        typed = self.form.row("trade_date", "end_date", *EntryForm.FILL)
        names_hours = bool(typed.hour or typed.start_hour or typed.end_hour)
        if not typed.mw:
            if do in (*_SHAPES, "fill"):
                raise RowRefusedError("BAD_MW", "mw", "Type the MW first.")
            return
        if do in ("check", "submit", "save") and not self.grid.is_empty:
            raise RowRefusedError("BAD_MW", "mw", "This MW is not in the grid yet. Fill hours with it, or empty it.")
        if do in _SHAPES or (not names_hours and do != "submit"):
            hours = hours_in(typed._replace(hour=do if do in _SHAPES else "all", start_hour="", end_hour=""))
            hours = [hour for hour in hours if self.rulebook.is_open(self.market, hour, self.now)] or hours
        else:
            hours = hours_in(typed)
        if lacking := [hour for hour in hours if not hour.exists]:
            raise RowRefusedError("NO_SUCH_HOUR", "hour", f"{lacking[0].trade_date} has no hour {lacking[0].label}.")
        self.grid.fill(hours, typed.mw)
        self.form.data = {name: value for name, value in self.form.data.items() if name not in EntryForm.FILL}

    def save_as_template(self) -> None:
        if not (title := self.form.cleaned_data["title"]):
            raise ValidationError({"title": "Give the template a title."})
        first_day = next(iter(self.grid.typed.values()))
        sizes = {str(label): text for label, text in first_day.items() if text.lower() != CANCEL_MARK}
        terms = self.form.cleaned_data
        user = self.request.user
        earlier = set(TradeTemplate.objects.visible_to(user).filter(title=title).values_list("pk", flat=True))
        saved = save_template(user, sc_id=terms["submitter"], title=title, terms=terms, hourly_mw=sizes)
        self.note = f"{'Replaced' if saved.pk in earlier else 'Saved'} the template \u201c{title}\u201d."
        if len(self.grid.typed) > 1:
            self.note += " It holds the first date's MW only."
        self.note += " Nothing was sent."

    def keep_to_the_amended_trade(self) -> None:
        typed = self.form.cleaned_data
        if trade := Trade.objects.visible_to(self.request.user).filter(pk=typed["amends"] or 0).first():
            require_same_terms(trade.terms, typed)

    def try_out(self, *, for_real: bool) -> None:
        user, submitter = self.request.user, self.form.cleaned_data["submitter"]
        if not (rows := self.grid.rows(self.form.row(*_TERMS))):
            raise RowRefusedError("BAD_MW", "mw", "Type MW in the grid, or fill it from here.")
        self.keep_to_the_amended_trade()
        if for_real:
            self.sent = submit(submitter=submitter, rows=rows, received_at=self.now, channel=Channel.PAGE, user=user)
            self.found = list(verdicts([self.sent]))
            self.grid.erase(
                Hour(v.trade_date, v.hour)
                for v in self.found
                if v.trade_date and v.hour and v.status == Status.CANCELLED
            )
        else:
            self.found = dry_run_verdicts([Batch(submitter, rows)], user=user, now=self.now)
        for name, message in {each.field: each.message for each in reversed(self.found)}.items():
            if name in _TERMS or name == "submitter":
                self.form.add_error(name, message)

    def act(self, do: str) -> None:
        if not self.form.is_valid():
            return
        try:
            has_moved = self.follow_dates()
            if do == "clear":
                self.grid = EntryGrid({day: {} for day in self.grid.typed})
            elif do != "refresh":
                self.fill(do)
            if do == "save":
                with errors_on(self.form):
                    self.save_as_template()
            elif do in ("check", "submit"):
                if do == "submit" and has_moved:
                    self.note = "Nothing was sent, because the dates had changed. Look at the grid, then submit."
                self.try_out(for_real=do == "submit" and not has_moved)
        except RowRefusedError as error:
            self.form.add_error(error.refusal.field, error.refusal.message)

    def suggestions(self) -> dict[str, Any]:
        typed, days = self.form.cleaned_data, list(self.grid.typed) or [trade_date_at(self.now)]
        sc_id = typed.get("submitter") or self.request.user.trades_for[0]
        found: dict[str, Any] = {"coordinators": Coordinator.objects.exclude(active_to__lt=days[0])}
        if typed.get("product") == Product.APN:
            places = Location.objects.filter(kind__in=[LocationKind.HUB, LocationKind.LAP])
            found["locations"] = places.values_list("code", flat=True)
        elif typed.get("product") == Product.PHY:
            generators = Resource.objects.exclude(kind=ResourceKind.LOAD).order_by("resource_id")
            found["locations"] = generators.values_list("resource_id", flat=True).distinct()
            where = {"market": self.market, "resource_id": typed.get("location", "")}
            found["purchases"] = purchases_held(sc_id, **where, first=days[0], last=days[-1])
        return found


@require_http_methods(["GET", "HEAD", "POST"])
def entry(request: Request) -> HttpResponse:
    sc_ids = request.user.require(ScRole.TRADER)
    posted = request.POST.dict()
    now, rulebook = clock.now(), load_rulebook()
    if request.method == "POST":
        data, grid, do = posted, EntryGrid.from_inputs(posted), posted.get("do", "check" if request.htmx else "submit")
    else:
        data, grid, do = *_starting_point(request, rulebook, now), "show"
    page = _Entry(request, EntryForm(data, sc_ids=sc_ids), grid, rulebook, now)
    page.act(do)
    if page.sent and not page.sent.rejected_hours:
        return go_to(request, page.sent.get_absolute_url())
    context = {
        "form": page.form,
        "days": page.grid.cells(page.market, rulebook, now, page.found),
        "grid": page.grid,
        "verdicts": grouped(page.found),
        "tally": Tally.of(page.found),
        "sent": page.sent,
        "note": page.note,
        "templates": TradeTemplate.objects.visible_to(request.user).order_by("title"),
        "today": trade_date_at(now),
    }
    return render(request, "trades/entry.html", context | page.suggestions())


@require_safe
def earlier_trades(request: Request) -> HttpResponse:
    """The user's sides on one date, to start a new trade from."""
    sc_ids, form = request.user.require(ScRole.TRADER), DayForm(request.GET)
    day = form.cleaned_data["trade_date"] if form.is_valid() else trade_date_at(clock.now())
    on_day = Trade.objects.of(sc_ids).filter(trade_date=day).order_by("market", "name_key", "pk")
    holdings = load_own_sides(Trade.objects.filter(pk__in=list(on_day.values_list("pk", flat=True)[:200])), sc_ids)
    own = [holding for holding in holdings if holding.own_entries(holding.hours)]
    return render(request, "trades/earlier.html", {"day": day, "holdings": own})


@require_POST
def delete_template(request: Request, pk: int) -> HttpResponse:
    template = get_object_or_404(TradeTemplate.objects.visible_to(request.user), pk=pk)
    template.delete()
    messages.success(request, f"Deleted the template \u201c{template.title}\u201d of {template.sc_id}.")
    return redirect("entry")
