"""Enters, changes and ends deals. A page, the API, an upload and replay each make one call here.

Bad input raises RowRefusedError, and a market that no longer stands as the caller assumes raises ConflictError. Either
way nothing changes. With `dry_run`, an act returns its plan, takes no lock and stores nothing. Without `may_replace`,
it is refused if it would replace another deal.
"""

import calendar
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from django.core.exceptions import PermissionDenied
from django.db import transaction

from market.domain.hours import ONE_DAY, dates_through
from market.errors import ConflictError
from market.queries.lookups import load_directory
from trades.domain.codes import Channel, DealStep
from trades.domain.deal_agreement import overlap
from trades.domain.deal_periods import Dates, Period, Windows, within
from trades.domain.deal_rows import DealRow, check_dates, check_has_hours, read_deal, read_end, read_sizes
from trades.domain.drafts import coordinator_code
from trades.domain.rows import RowRefusedError
from trades.models import Deal
from trades.queries.deal_hours import matched_with_sides_by_hand, standing_hours
from trades.queries.deals import matched_deals, with_identity
from trades.services.both_sides import submit_both_sides
from trades.services.deal_opening import joint_batches
from trades.services.deal_plans import Dealer, Plan, plan_for, store, tell_both
from trades.services.deal_steps import (
    as_seen,
    begin_act,
    begin_own_act,
    describe_periods,
    directory_for,
    finish_act,
    last_period,
    period_as_row,
    plan_new,
    read_period,
    require_an_hour,
    require_room,
)


class DealChange(NamedTuple):
    """New values for a deal from `start_date` on, or through `end_date`, as text. None keeps what each period has."""

    start_date: date
    end_date: date | None = None
    hours: str | None = None
    days: str | None = None
    mw: str | None = None
    hourly_mw: Mapping[str, str] | None = None
    depends_on: str | None = None
    reference: str | None = None
    contract_price: str | None = None


@transaction.atomic
def enter_deal(dealer: Dealer, row: DealRow, *, dry_run: bool = False, may_replace: bool = True) -> Plan:
    """Enters a deal, and submits its hours that are open."""
    directory = directory_for(dealer, row)
    dealer = dealer._replace(sc_id=coordinator_code(dealer.sc_id, directory))
    draft = read_deal(row, dealer.sc_id, directory)
    check_has_hours([draft.period])
    windows = begin_act([draft.terms], dealer.now, dry_run=dry_run)
    plan = plan_new(dealer, draft.terms, draft.name, [draft.period], windows)
    return finish_act(plan, dealer, DealStep.ENTERED, windows, dry_run=dry_run, may_replace=may_replace)


@transaction.atomic
def change_deal(
    dealer: Dealer,
    deal: Deal,
    change: DealChange,
    *,
    version: str | None = None,
    dry_run: bool = False,
    may_replace: bool = True,
) -> Plan:
    """Changes the SC's own deal from a date. The counterparty's does not follow."""
    deal, windows = begin_own_act(dealer, deal, version, dry_run=dry_run)
    dates = _dates_of(change, deal)
    periods = [_changed(dealer, deal, period, change) for period in within(deal.periods, dates)]
    check_has_hours(periods)
    # A proposal leaves the old MW beside a side sent by hand, and only new MW may undo that match.
    has_new_mw = change.mw is not None or change.hourly_mw
    kept_mw = {} if has_new_mw else matched_with_sides_by_hand(deal, windows.unclosed.first)
    plan = plan_for(deal, [dates], periods, windows, kept_mw=kept_mw)
    require_an_hour(plan)
    return finish_act(plan, dealer, DealStep.CHANGED, windows, dry_run=dry_run, may_replace=may_replace)


def _dates_of(change: DealChange, deal: Deal) -> Dates:
    dates = Dates(change.start_date, change.end_date or max(deal.last_date, change.start_date))
    if dates.last < dates.first:
        check_dates(dates)
    if not within(deal.periods, dates):
        raise RowRefusedError("BAD_DATE", "start_date", f"The deal does not run {dates}. Choose dates within it.")
    if dates.last > deal.last_date:
        raise RowRefusedError("BAD_DATE", "end_date", f"The deal ends on {deal.last_date}. To go further, extend it.")
    return dates


def _changed(dealer: Dealer, deal: Deal, period: Period, change: DealChange) -> Period:
    names = ("hours", "days", "depends_on", "reference", "contract_price")
    given = {name: getattr(change, name) for name in names if getattr(change, name) is not None}
    row = period_as_row(deal, period)._replace(**given)
    if change.mw is None and not change.hourly_mw:
        return read_period(dealer, row)._replace(mw=period.mw, hourly_mw=period.hourly_mw)
    read = read_period(dealer, row._replace(mw=change.mw or "", hourly_mw=change.hourly_mw))
    if read.mw is not None and change.hours is None:
        # One MW for a deal that has MW by hour keeps to the hours that it had.
        return read._replace(mw=period.mw, hourly_mw=period.hourly_mw).with_mw(read.mw, None)
    if read.mw is None and change.hours is None and not period.hours.endswith("peak"):
        return read._replace(hours="all")  # MW by hour name their own hours
    return read


@transaction.atomic
def extend_deal(
    dealer: Dealer,
    deal: Deal,
    *,
    end_date: date,
    version: str | None = None,
    dry_run: bool = False,
    may_replace: bool = True,
) -> Plan:
    """Carries the deal's last period on to a later date."""
    deal, windows = begin_own_act(dealer, deal, version, dry_run=dry_run)
    if end_date <= deal.last_date:
        raise RowRefusedError("BAD_DATE", "end_date", f"The deal runs to {deal.last_date}. Choose a later date.")
    check_dates(Dates(deal.first_date, end_date))
    period = last_period(deal)._replace(first_date=deal.last_date + ONE_DAY, last_date=end_date)
    read_period(dealer, period_as_row(deal, period))
    check_has_hours([period])
    plan = plan_for(deal, [period.dates], [period], windows)
    require_an_hour(plan)
    if not dry_run:
        require_room(deal)
        deal.ended_from = None
    return finish_act(plan, dealer, DealStep.EXTENDED, windows, dry_run=dry_run, may_replace=may_replace)


@transaction.atomic
def copy_to_next_month(dealer: Dealer, deal: Deal, *, dry_run: bool = False, may_replace: bool = True) -> Plan:
    """Enters a new deal like this one's last period, for the whole month after the one in which it ends."""
    deal, windows = begin_own_act(dealer, deal, None, dry_run=dry_run)
    first = (deal.last_date.replace(day=1) + 31 * ONE_DAY).replace(day=1)
    _, length = calendar.monthrange(first.year, first.month)
    period = last_period(deal)._replace(first_date=first, last_date=first.replace(day=length))
    read_period(dealer, period_as_row(deal, period))
    check_has_hours([period])
    plan = plan_new(dealer, deal.terms, deal.name, [period], windows)
    return finish_act(plan, dealer, DealStep.ENTERED, windows, dry_run=dry_run, may_replace=may_replace)


@transaction.atomic
def end_deal(dealer: Dealer, deal: Deal, *, from_date: date, version: str | None = None, dry_run: bool = False) -> Plan:
    """Ends the deal from that date, and cancels its sides from then on, in hours not yet closed."""
    deal, windows = begin_own_act(dealer, deal, version, dry_run=dry_run)
    if not _has_hours_from(deal, from_date, windows):
        raise ConflictError(f"The deal has no open or later hour from {from_date} on.", "nothing_to_end")
    return _end(dealer, deal, from_date, windows, dry_run=dry_run)


@transaction.atomic
def end_deals(dealer: Dealer, row: DealRow) -> list[Plan]:
    """Ends every deal of the SC's with the row's identity, as a file does."""
    directory = directory_for(dealer, row)
    dealer = dealer._replace(sc_id=coordinator_code(dealer.sc_id, directory))
    terms, from_date = read_end(row, dealer.sc_id, directory)
    windows = begin_act([terms], dealer.now, dry_run=False)
    running = [deal for deal in with_identity(dealer.sc_id, terms) if _has_hours_from(deal, from_date, windows)]
    if not running:
        message = f"You have no such deal with an open or later hour from {from_date} on. Check its terms and the date."
        raise RowRefusedError("NOTHING_TO_END", "start_date", message)
    return [_end(dealer, deal, from_date, windows, dry_run=False) for deal in running]


def _has_hours_from(deal: Deal, from_date: date, windows: Windows) -> bool:
    if overlap(within(deal.periods, Dates(from_date, date.max)), [], windows).only_first:
        return True
    # A side of its own still stands where screening rejected the deal that replaced it.
    return any(not windows.has_closed(hour) for hour in standing_hours(deal, max(from_date, windows.unclosed.first)))


def _end(dealer: Dealer, deal: Deal, from_date: date, windows: Windows, *, dry_run: bool) -> Plan:
    plan = plan_for(deal, [Dates(from_date, date.max)], [], windows)
    for period in within(deal.periods, Dates(from_date, windows.unclosed.first)):
        days = dates_through(period.first_date, period.last_date)
        plan.hours_closed += sum(len(period.mw_on(day)) - len(windows.unclosed_mw([period], day)) for day in days)
    if not dry_run:
        deal.ended_from = min(plan.dates[0].first, deal.ended_from or date.max)
    return finish_act(plan, dealer, DealStep.ENDED, windows, dry_run=dry_run)


@transaction.atomic
def change_both(dealer: Dealer, deal: Deal, change: DealChange, *, dry_run: bool = False) -> list[Plan]:
    """Gives a matched deal and the other SC's new MW together, once both have agreed to that. `dealer` is either.

    Only the change's dates and MW count. No chain sees a gap, an hour that either SC holds by hand stays as it is for
    both, and if screening rejects any hour nothing changes.
    """
    if dealer.sc_id not in (deal.sc_id, deal.counterparty):
        raise PermissionDenied(f"'{dealer.sc_id}' is not a party to this deal.")
    windows = begin_act([deal.terms], dealer.now, dry_run=dry_run)
    deal = as_seen(deal, None)
    dates = _dates_of(change, deal)
    row = DealRow(product=deal.product, market=deal.market, mw=change.mw or "", hourly_mw=change.hourly_mw)
    mw, hourly_mw = read_sizes(row, load_directory())
    theirs = matched_deals(deal, dates, dealer.now)
    if not theirs:
        raise ConflictError(f"The two SCs' deals do not match in every open or later hour {dates}.", "not_matched")

    plans = []
    for each in (deal, *theirs):
        periods = [period.with_mw(mw, hourly_mw) for period in within(each.periods, dates)]
        plans.append(plan_for(each, [dates], periods, windows, also_held=[deal, *theirs]))
    for plan in plans:
        if plan.refusals:
            is_own = plan.deal.sc_id == dealer.sc_id
            cause = plan.refusals[0].message if is_own else f"{plan.deal.sc_id}'s side would fail screening."
            raise ConflictError(cause, "rejected")
    if dry_run:
        return plans

    for plan in plans:
        store(plan, dealer, DealStep.CHANGED, f"Changed by both SCs to {describe_periods(plan.added)}.", windows)
    joint = joint_batches((each for plan in plans for each in plan.sendings), {dealer.sc_id: dealer.user})
    submissions = submit_both_sides(joint, received_at=dealer.now, channel=Channel.DEAL, reader=dealer.sc_id)
    for plan in plans:
        plan.submission = next((each for each in submissions if each.sc_id == plan.deal.sc_id), None)
    tell_both(deal, dealer.now)
    return plans
