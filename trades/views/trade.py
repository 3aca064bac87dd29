from dataclasses import dataclass

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from market.domain.hours import Hour, describe_hours
from market.domain.roles import ScRole
from market.domain.timeline import milestones
from market.queries.lookups import load_rulebook
from market.services import clock
from market.views.shortcuts import Request, cleaned, refusals_shown
from trades.domain.codes import NEEDS_ATTENTION, Channel
from trades.domain.explanations import advice
from trades.domain.near_misses import NearMiss
from trades.forms import CancelForm, ContractPriceForm
from trades.models import ContractPrice, Trade
from trades.queries import history
from trades.queries.hour_views import HourView, hours_seen_by, with_hours
from trades.queries.near_misses import near_misses_of
from trades.queries.offers import Offer, offers
from trades.queries.own_chain import OwnChain, own_chains, purchases_held
from trades.queries.own_sides import OwnSide, load_own_sides
from trades.queries.waiting import Waits
from trades.services.amending import Trader, cancel_side
from trades.services.contract_prices import record_contract_price


@dataclass(frozen=True)
class _OwnSide:
    holding: OwnSide
    can_trade: bool
    stands: bool
    advice: list[str]
    offer: Offer | None
    near_miss: NearMiss | None
    purchases: list[Trade]
    chain: OwnChain | None


def _hour_to_draw(request: Request, hours: list[HourView]) -> int:
    """The one asked for, or else the first that lost MW."""
    asked = [each for each in hours if str(each.hour) == request.GET.get("hour")]
    return (asked or [each for each in hours if each.figures.cut_cause or each.figures.cpt_cause] or hours)[0].hour


@require_safe
def trade(request: Request, pk: int) -> HttpResponse:
    shown = get_object_or_404(with_hours(Trade.objects.visible_to(request.user)), pk=pk)
    now, rulebook = clock.now(), load_rulebook()
    waits = Waits(now)
    hours = hours_seen_by(request.user, shown, waits)
    holdings = load_own_sides(Trade.objects.filter(pk=pk), request.user.sc_ids)
    still_open, drawn = holdings[0].open_hours(rulebook, now), _hour_to_draw(request, hours)
    troubled = [state.figures for state in still_open if state.figures.status in NEEDS_ATTENTION]
    on_offer = offers(holdings, rulebook, now)
    near_misses = near_misses_of(shown, [each.sc_id for each in holdings], rulebook, now) if troubled else {}

    def own_side(holding: OwnSide) -> _OwnSide:
        offer, day = on_offer.get((pk, holding.sc_id)), shown.trade_date
        where = {"market": shown.market, "resource_id": shown.location}
        return _OwnSide(
            holding=holding,
            can_trade=holding.sc_id in request.user.trades_for,
            stands=bool(holding.own_entries(still_open)),
            advice=list(dict.fromkeys(advice(shown.terms, figures, holding.role) for figures in troubled)),
            offer=offer,
            near_miss=near_misses.get(holding.sc_id),
            purchases=purchases_held(holding.sc_id, **where, first=day, last=day)
            if offer and offer.lacks_supply
            else [],
            chain=next((chain for chain in own_chains(shown, holding.role) if chain.hour == drawn), None),
        )

    sides = [own_side(holding) for holding in holdings]
    ends = [(shown.market, Hour(shown.trade_date, each.hour)) for each in (hours[0], hours[-1])]
    context = {
        "trade": shown,
        "now": now,
        "hours": hours,
        "waits": waits.among(holdings[0].hours),
        "scale_mw": max(max(each.figures.from_mw or 0, each.figures.to_mw or 0) for each in hours),
        "has_final_mw": any(each.figures.valid_mw or each.figures.cpt_mw for each in hours),
        "own_sides": sides,
        "drawn_hour": drawn,
        "open_labels": {state.hour.label for state in still_open},
        "can_cancel": any(side.can_trade and side.stands for side in sides),
        "history": history.condensed(shown, history.history_seen_by(request.user, shown)),
        "milestones": milestones(rulebook, ends),
    }
    return render(request, "trades/trade.html", context)


@require_POST
def cancel(request: Request, pk: int) -> HttpResponse:
    form, now = CancelForm(request.POST), clock.now()
    shown = get_object_or_404(Trade.objects.visible_to(request.user), pk=pk)
    request.user.require(ScRole.TRADER)
    with refusals_shown(request, "Nothing was cancelled."):
        asked = cleaned(form)
        sent = cancel_side(Trader.checked(request.user, asked["sc_id"], Channel.PAGE, now), shown, asked["hours"])
        if sent.rejected_hours:
            return redirect(sent)
        messages.success(request, f"Cancelled HE {describe_hours(shown.trade_date, asked['hours'])}.")
    return redirect(shown)


@require_POST
def contract_price(request: Request, pk: int) -> HttpResponse:
    shown = get_object_or_404(Trade.objects.visible_to(request.user), pk=pk)
    with refusals_shown(request):
        asked, day = cleaned(ContractPriceForm(request.POST)), shown.trade_date
        own_prices = ContractPrice.objects.of(request.user.acting_as(ScRole.VIEWER, asked["sc_id"]))
        priced = set(own_prices.filter(trade=shown).values_list("hour", flat=True))
        labels = record_contract_price(user=request.user, trade=shown, **asked)
        if asked["price"] is not None:
            messages.success(request, f"Saved for HE {describe_hours(day, labels)}. Only your SC sees it.")
        elif removed := priced.intersection(labels):
            messages.success(request, f"Removed your contract price from HE {describe_hours(day, removed)}.")
        else:
            messages.info(request, "Nothing was changed: you gave no price, and those hours had none to remove.")
    return redirect(shown)
