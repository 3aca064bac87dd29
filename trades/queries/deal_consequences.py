"""Finds what an act would do to the user's own deals: hours taken from them, and resales left without supply."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from market.domain.codes import Product, name_key
from market.domain.hours import Hour, hour_starts
from market.queries.lookups import load_directory
from trades.domain.codes import SideRole, Status
from trades.domain.consequences import Consequence, ConsequenceKind, losses, when
from trades.domain.deal_agreement import DealTerms
from trades.domain.deal_periods import Period, Windows, mw_on, period_on, telling_dates, within
from trades.domain.matching import Standing
from trades.domain.state import Figures, HourState, Terms, TradeRef
from trades.models import Deal
from trades.queries.deal_hours import held_by_hand


def deal_hours_taken(sides: Collection[Standing]) -> list[Consequence]:
    """The hours that these sides, sent or cancelled by hand, would take from their SCs' deals for good."""
    if not sides:
        return []
    all_terms = {side.state.trade.terms for side in sides}
    dates = {terms.trade_date for terms in all_terms}
    alike = Deal.objects.filter(
        sc__in={side.state.trade.terms.party(side.role) for side in sides},
        to_sc__in={terms.to_sc for terms in all_terms},
        first_date__lte=max(dates),
        last_date__gte=min(dates),
    )
    deals = list(alike.order_by("pk"))
    if not deals:
        return []

    by_hand: dict[tuple[str, ...], dict[date, set[int]]] = defaultdict(lambda: defaultdict(set))
    for state, role in sides:
        terms = state.trade.terms
        shared = DealTerms(*(getattr(terms, name) for name in DealTerms._fields))
        by_hand[shared.identity(terms.party(role))][terms.trade_date].add(state.hour.label)
    deals = [deal for deal in deals if deal.identity in by_hand]
    held = held_by_hand(deals, dates)

    found = []
    for deal in deals:
        periods = deal.periods
        asked = {
            Hour(day, label)
            for day, labels in by_hand[deal.identity].items()
            for label in labels & mw_on(periods, day).keys()
        }
        if taken := asked - held.get(deal.identity, set()):
            message = (
                f"{deal.title} would lose {when(taken)}. "
                "What you send or cancel by hand holds, and no deal sends those hours again."
            )
            found.append(Consequence(ConsequenceKind.DEAL_HOURS, deal.sc_id, message, deal_id=deal.pk))
    return found


class DealAsOf(NamedTuple):
    """A deal, with the periods that it has before or after an act."""

    deal: Deal
    periods: Sequence[Period]


def resale_deals_left_short(purchase: Deal, changed: Sequence[DealAsOf], windows: Windows) -> list[Consequence]:
    """The buyer's deals that resell a purchase, and would lose supply in hours whose windows have yet to open.

    `changed` are the deals that an act gives other periods, as they would be.
    """
    buyer = purchase.to_sc_id
    at_resource = Deal.objects.of([buyer]).filter(
        product=Product.PHY, market=purchase.market, location=purchase.location, last_date__gte=windows.unclosed.first
    )
    before = [DealAsOf(deal, deal.periods) for deal in at_resource.order_by("pk")]
    resales = [each for each in before if _resells(each, purchase)]
    if not resales:
        return []
    before = resales + [each for each in before if _is_side_of(each.deal, purchase)]
    after = [each for each in before if all(each.deal != other.deal for other in changed)] + list(changed)

    directory = load_directory(resources=[purchase.location])
    first_losses: dict[Deal, str] = {}
    for hour in _later_hours([*before, *after], windows):
        resource = directory.resource(purchase.location, hour.trade_date)
        for lost, reason in losses(buyer, _links(before, hour, buyer), _links(after, hour, buyer), resource):
            for deal, periods in resales:
                is_lost = Terms(hour.trade_date, *deal.terms) == lost.trade.terms
                if is_lost and hour.label in mw_on(periods, hour.trade_date):
                    first_losses.setdefault(deal, f"later hours, the first on {hour.trade_date}: {reason}")
    return [
        Consequence(
            ConsequenceKind.RESALE_LOSES_SUPPLY,
            buyer,
            f"Your resale {deal.title} would lose supply in {loss}.",
            deal_id=deal.pk,
        )
        for deal, loss in first_losses.items()
    ]


def _resells(sale: DealAsOf, purchase: Deal) -> bool:
    is_own_sale = sale.deal.sc_id == sale.deal.from_sc_id == purchase.to_sc_id
    return is_own_sale and any(name_key(period.depends_on) == purchase.name_key for period in sale.periods)


def _is_side_of(deal: Deal, purchase: Deal) -> bool:
    """Whether a deal is the buyer's, or any seller's, under the purchase's name."""
    return deal.to_sc_id == purchase.to_sc_id and deal.name_key == purchase.name_key


def _later_hours(deals: Iterable[DealAsOf], windows: Windows) -> Iterator[Hour]:
    """Hours not yet open, of enough dates to show every way in which these deals meet."""
    periods = [period for each in deals for period in within(each.periods, windows.unclosed)]
    hours = (Hour(day, label) for day in telling_dates(periods) for label in hour_starts(day))
    return (hour for hour in hours if not windows.has_opened(hour))


def _links(deals: Iterable[DealAsOf], hour: Hour, buyer: str) -> list[HourState]:
    """The trades that these deals would make in one hour. Only the buyer's own `depends_on` is read."""
    links: dict[DealTerms, HourState] = {}
    for deal, periods in deals:
        period = period_on(periods, hour.trade_date)
        mw = period.mw_on(hour.trade_date).get(hour.label) if period else None
        if period is None or mw is None:
            continue
        link = links.setdefault(deal.terms, HourState(TradeRef(Terms(hour.trade_date, *deal.terms), deal.name), hour))
        link.figures = _with_side(link.figures, deal.role, mw)
        if deal.sc_id == deal.from_sc_id == buyer:
            link.depends_on = period.depends_on
    return list(links.values())


def _with_side(figures: Figures, role: SideRole, mw: Decimal) -> Figures:
    from_mw = mw if role == SideRole.FROM else figures.from_mw
    to_mw = mw if role == SideRole.TO else figures.to_mw
    return Figures(Status.MATCHED if from_mw == to_mw else Status.UNMATCHED, from_mw, to_mw)
