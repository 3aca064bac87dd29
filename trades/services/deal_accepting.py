"""Accepts a counterparty's deal. It refuses, and takes `dry_run` and `may_replace`, as the acts in `deals` do."""

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction

from market.domain.hours import ONE_DAY
from market.errors import ConflictError
from trades.domain.codes import DealStep
from trades.domain.deal_agreement import Agreement
from trades.domain.deal_periods import Period, Windows, shared, within
from trades.models import Deal
from trades.queries.deal_hours import sellers_by_hand
from trades.queries.deals import answer_to
from trades.services.deal_plans import Dealer, Plan
from trades.services.deal_steps import as_seen, begin_act, finish_act, period_as_row, plan_new, read_period
from trades.services.deals import end_deal


@transaction.atomic
def accept_deal(
    dealer: Dealer,
    theirs: Deal,
    *,
    version: str,
    depends_on: str = "",
    reference: str = "",
    contract_price: str = "",
    instead_of: Deal | None = None,
    dry_run: bool = False,
    may_replace: bool = True,
) -> Plan:
    """Makes the SC's own deal for the counterparty's, as it was at `version`.

    `instead_of` is the SC's own deal of a near miss, which is ended. A private value that is not given is taken from
    that deal, or from the SC's deal that answered theirs before.
    """
    if dealer.sc_id != theirs.counterparty or (instead_of and instead_of.sc_id != dealer.sc_id):
        raise PermissionDenied("Only a deal's counterparty can accept it, and only in place of a deal of its own.")
    involved = [theirs, instead_of] if instead_of else [theirs]
    windows = begin_act([each.terms for each in involved], dealer.now, dry_run=dry_run)
    theirs = as_seen(theirs, version)
    answer = answer_to(theirs, dealer.now)
    if answer.agreement in (Agreement.AGREED, Agreement.OVER):
        raise ConflictError("You have agreed to all its hours that have not closed.", "nothing_to_accept")

    giving_way = as_seen(instead_of, None) if instead_of else None
    earlier = [period for deal in (giving_way, *answer.deals) if deal for period in deal.periods]
    typed: dict[str, Any] = {"depends_on": depends_on, "reference": reference, "contract_price": contract_price}
    periods = []
    for period in within(shared(theirs.periods), windows.unclosed):
        for part in _with_private_values(period, earlier):
            row = period_as_row(theirs, part)._replace(**{name: text for name, text in typed.items() if text.strip()})
            read = read_period(dealer, row)
            periods.append(read._replace(hours=part.hours, mw=part.mw, hourly_mw=part.hourly_mw))

    plan = plan_new(dealer, theirs.terms, theirs.name, periods, windows)
    _refuse_unsafe_acceptance(plan, theirs, giving_way, windows)
    if giving_way and not dry_run:
        end_deal(dealer, giving_way, from_date=windows.unclosed.first)
        plan = plan_new(dealer, theirs.terms, theirs.name, periods, windows)
    return finish_act(plan, dealer, DealStep.ACCEPTED, windows, dry_run=dry_run, may_replace=may_replace)


def _with_private_values(period: Period, earlier: Sequence[Period]) -> list[Period]:
    """The period in parts, each with the private values that the SC had on those dates, or else had last."""
    if not earlier:
        return [period]
    starts = {period.first_date}
    starts.update(each.first_date for each in within(earlier, period.dates))
    parts = []
    last = period.last_date
    for first in sorted(starts, reverse=True):
        begun = [each for each in earlier if each.first_date <= first] or earlier[:1]
        source = max(begun, key=lambda each: each.first_date)
        private = {name: getattr(source, name) for name in ("depends_on", "reference", "contract_price")}
        parts.append(period._replace(first_date=first, last_date=last, **private))
        last = first - ONE_DAY
    return parts[::-1]


def _refuse_unsafe_acceptance(plan: Plan, theirs: Deal, giving_way: Deal | None, windows: Windows) -> None:
    sellers = {each.deal.from_sc_id for each in plan.replaced if each.has_other_seller and each.deal != giving_way}
    if plan.hours_held:
        sellers |= sellers_by_hand(plan.deal, plan.added, windows) - {theirs.from_sc_id}
    if sellers:
        raise ConflictError(
            f"It would replace your purchase from {', '.join(sorted(sellers))} under the same name. "
            f"Ask {theirs.sc_id} to use another name.",
            "name_in_use",
        )
    if any(each.code == "DEPENDS_ON_REQUIRED" for each in plan.refusals):
        raise ConflictError("You would be reselling. Choose the purchase that it depends on.", "depends_on_required")
