"""What the entry page holds when it is opened: the usual terms, a template, or one of the user's trades."""

from datetime import date, datetime
from statistics import mode
from typing import Any, NamedTuple

from django.contrib import messages
from django.http import Http404
from django.shortcuts import get_object_or_404

from market.domain.codes import Market, Product
from market.domain.hours import ONE_DAY, carried_over
from market.domain.master_data import Rulebook
from market.domain.timeline import next_to_close
from market.domain.values import plain
from market.views.shortcuts import Request, id_in
from trades.domain.own_hours import row_like
from trades.models import Trade, TradeTemplate
from trades.queries.own_sides import OwnSide, load_own_sides
from trades.views.grid import EntryGrid


class StartingPoint(NamedTuple):
    """The values of the form's fields, and the grid."""

    fields: dict[str, Any]
    grid: EntryGrid


class _Texts(NamedTuple):
    """What each hour of a side has beside its MW."""

    depends_on: str = ""
    reference: str = ""
    contract_price: str = ""


def starting_point(request: Request, rulebook: Rulebook, now: datetime) -> StartingPoint:
    """The page as the link asks for it. Any field can also be given in the query string."""
    for purpose in ("amend", "match", "copy"):
        if purpose in request.GET:
            return _from_trade(request, purpose, rulebook, now)
    sc_id = request.user.trades_for[0]
    fields: dict[str, Any] = {"submitter": sc_id, "from_sc": sc_id, "product": Product.APN, "market": Market.DA}
    sizes = {}
    if "template" in request.GET:
        template = get_object_or_404(TradeTemplate.objects.visible_to(request.user), pk=id_in(request.GET["template"]))
        fields |= template.terms | {"submitter": template.sc_id, "title": template.title}
        sizes = {int(label): mw for label, mw in template.hourly_mw.items()}
    fields |= request.GET.dict()
    day = _first_open_date(fields["market"], rulebook, now)
    fields.setdefault("trade_date", str(day))
    return StartingPoint(fields, EntryGrid({day: carried_over(sizes, None, day)}))


def _from_trade(request: Request, purpose: str, rulebook: Rulebook, now: datetime) -> StartingPoint:
    """Starts from a trade: to amend the user's side, to match the other, or to copy it to the next open date."""
    own_side = _own_side(request, id_in(request.GET[purpose]))
    terms = own_side.trade.terms
    hours = own_side.hours if purpose == "copy" else own_side.open_hours(rulebook, now)
    own_hours = own_side.own_hours(hours)
    if purpose == "match":
        own_hours |= own_side.offered_hours(hours)

    # The form has one "depends on" and one reference, so hours with others are left out, and so left as they are.
    texts = {label: _Texts(each.depends_on, each.reference, each.contract_price) for label, each in own_hours.items()}
    usual = mode(texts.values()) if texts else _Texts()
    sizes = {label: plain(each.mw) for label, each in own_hours.items() if texts[label] == usual}
    if len(sizes) < len(own_hours):
        messages.info(request, "Hours with another 'depends on', reference or contract price are left out of the grid.")

    day = terms.trade_date
    if purpose == "copy":
        day = max(_first_open_date(terms.market, rulebook, now), day + ONE_DAY)
        usual = usual._replace(reference="")
    fields = row_like(own_side.trade, trade_date=str(day), **usual._asdict()).as_json()
    fields |= {"submitter": own_side.sc_id, "amends": own_side.trade.id if purpose == "amend" else ""}
    return StartingPoint(fields, EntryGrid({day: carried_over(sizes, terms.trade_date, day)}))


def _own_side(request: Request, trade_id: int) -> OwnSide:
    """The side of the SC that the link names, or else the user's first."""
    trades = Trade.objects.visible_to(request.user).filter(pk=trade_id)
    submitter = request.GET.get("submitter")
    for own_side in load_own_sides(trades, request.user.trades_for):
        if submitter is None or submitter == own_side.sc_id:
            return own_side
    raise Http404


def _first_open_date(market: str, rulebook: Rulebook, now: datetime) -> date:
    hour, _ = next_to_close(rulebook, market, now)
    return hour.trade_date
