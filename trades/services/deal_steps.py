"""The steps that every act on a deal shares: lock, read a period, make a plan, and store it."""

from collections.abc import Sequence
from datetime import datetime

from django.core.exceptions import PermissionDenied

from market.db.locks import lock_by_name, lock_open_hours
from market.domain.master_data import Directory
from market.domain.values import plain
from market.errors import ConflictError
from market.queries.lookups import load_directory, load_rulebook
from trades.domain.codes import DealStep
from trades.domain.deal_agreement import DealTerms
from trades.domain.deal_periods import Period, Windows, shared
from trades.domain.deal_rows import DealRow, read_deal
from trades.domain.rows import RowRefusedError
from trades.models import Deal
from trades.services.deal_opening import catch_up, open_deals, send
from trades.services.deal_plans import Dealer, Plan, plan_for, store, tell_both
from trades.services.locking import lock_name

# With 25 hours each, a day of them still fits in one submission.
MOST_DEALS = 5000


def lock_deals(terms: Sequence[DealTerms], now: datetime) -> None:
    """Locks both SCs' deals and trades with these terms, and submits what those deals owe.

    Call it before any other lock is taken in the transaction.
    """
    names = {lock_name(each) for each in terms}
    lock_open_hours(now)
    lock_by_name(names)
    # Only these deals must be up to date, so another's failure does not stop the act.
    catch_up(names, now)
    alike = Deal.objects.filter(resource_or_buyer__in=names, name_key__in={each.name_key for each in terms})
    open_deals(alike, now)


def begin_act(terms: Sequence[DealTerms], now: datetime, *, dry_run: bool) -> Windows:
    if not dry_run:
        lock_deals(terms, now)
    return Windows(load_rulebook(), terms[0].market, now)


def begin_own_act(dealer: Dealer, deal: Deal, version: str | None, *, dry_run: bool) -> tuple[Deal, Windows]:
    if dealer.sc_id != deal.sc_id:
        raise PermissionDenied(f"This is {deal.sc_id}'s deal. An SC changes only its own.")
    windows = begin_act([deal.terms], dealer.now, dry_run=dry_run)
    return as_seen(deal, version), windows


def as_seen(deal: Deal, version: str | None) -> Deal:
    """The deal as it is stored, provided that its terms have not changed since the user looked."""
    stored = Deal.objects.get(pk=deal.pk)
    if version is not None and version != stored.version:
        raise ConflictError("The deal has changed since you looked. Look again.", "changed")
    return stored


def directory_for(dealer: Dealer, row: DealRow) -> Directory:
    places = [row.location]
    return load_directory(coordinators=[dealer.sc_id, row.from_sc, row.to_sc], locations=places, resources=places)


def period_as_row(deal: Deal, period: Period) -> DealRow:
    """A period as it would be typed, but for its MW, so that new values for it are read as a new deal's are."""
    return DealRow(
        product=deal.product,
        market=deal.market,
        start_date=str(period.first_date),
        end_date=str(period.last_date),
        hours=period.hours,
        days=period.days,
        from_sc=deal.from_sc_id,
        to_sc=deal.to_sc_id,
        location=deal.location,
        name=deal.name,
        depends_on=period.depends_on,
        mw="0",
        reference=period.reference,
        contract_price="" if period.contract_price is None else plain(period.contract_price),
    )


def read_period(dealer: Dealer, row: DealRow) -> Period:
    return read_deal(row, dealer.sc_id, directory_for(dealer, row)).period


def last_period(deal: Deal) -> Period:
    if not deal.stored_periods:
        raise ConflictError("The deal was ended or replaced before it began. Enter a new one.", "no_period")
    return deal.periods[-1]


def plan_new(dealer: Dealer, terms: DealTerms, name: str, periods: Sequence[Period], windows: Windows) -> Plan:
    deal = Deal(
        sc_id=dealer.sc_id,
        market=terms.market,
        product=terms.product,
        from_sc_id=terms.from_sc,
        to_sc_id=terms.to_sc,
        location=terms.location,
        name=name,
        name_key=terms.name_key,
        first_date=periods[0].first_date,
        last_date=periods[-1].last_date,
        created_at=dealer.now,
        created_by=dealer.user,
        resource_or_buyer=lock_name(terms),
    )
    plan = plan_for(deal, [period.dates for period in periods], periods, windows)
    require_an_hour(plan)
    if plan.hours_later:
        require_room(deal)
    return plan


def require_an_hour(plan: Plan) -> None:
    if not plan.hours_now + plan.hours_later + plan.hours_held:
        raise RowRefusedError(
            "WINDOW_CLOSED", "end_date", "Trading has closed for all those hours. Choose later dates."
        )


def require_room(deal: Deal) -> None:
    running = Deal.objects.filter(sc=deal.sc_id, next_hour_at__isnull=False)
    if deal.next_hour_at is None and running.count() >= MOST_DEALS:
        message = f"An SC holds at most {MOST_DEALS:,} deals with hours still to send. End one first."
        raise RowRefusedError("TOO_MANY_DEALS", "", message)


def describe_periods(periods: Sequence[Period]) -> str:
    return "; ".join(map(str, shared(periods)))


def finish_act(
    plan: Plan, dealer: Dealer, step: DealStep, windows: Windows, *, dry_run: bool, may_replace: bool = True
) -> Plan:
    """Stores the plan, sends its rows and tells the SCs, unless this is a dry run."""
    if dry_run:
        return plan
    if plan.replaced and not may_replace:
        raise ConflictError(" ".join(map(str, plan.replaced)), "would_replace")
    if step == DealStep.ENDED:
        text = f"Ended from {plan.dates[0].first}."
    else:
        text = f"{step.capitalize()}: {describe_periods(plan.added)}."
    store(plan, dealer, step, text, windows)
    plan.submission = next(iter(send(plan.sendings, dealer.now, users={dealer.sc_id: dealer.user})), None)
    for each in plan.replaced:
        if each.has_other_seller:
            tell_both(each.deal, dealer.now)
    tell_both(plan.deal, dealer.now)
    return plan
