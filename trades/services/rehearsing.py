"""Finds the consequences of an act on trades or deals, by a dry run of the rows that it would send."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from market.domain.codes import Product
from market.domain.values import counted
from market.models import User
from market.queries.lookups import load_rulebook
from trades.domain.consequences import Consequence, ConsequenceKind
from trades.domain.deal_periods import Dates, Period, Windows, without
from trades.domain.rows import TradeRow, numbered
from trades.models import Deal, Submission
from trades.queries.consequences import resales_left_short
from trades.queries.deal_consequences import DealAsOf, resale_deals_left_short
from trades.services.amending import Trader
from trades.services.deal_plans import Plan
from trades.services.dry_run import dry_run, physical_changes
from trades.services.intake import Batch


class _Unsent(NamedTuple):
    batch: Batch
    all_or_nothing: bool


@dataclass(frozen=True)
class _Understudy(Trader):
    """A trader who notes rows in `unsent`, instead of sending them."""

    unsent: list[_Unsent]

    def send(self, rows: Iterable[TradeRow], *, all_or_nothing: bool = False) -> Submission:
        self.unsent.append(_Unsent(Batch(self.sc_id, numbered(rows)), all_or_nothing))
        return Submission()


def rehearse(acts: Mapping[Trader, Callable[[Trader], object]]) -> list[Consequence]:
    """The consequences of one user's acts, each for one SC, taken together. If one would be refused, that is raised.

    No act is carried out. Deals do send the hours that they owe, as before any act, so a slow worker hides nothing.
    """
    unsent: list[_Unsent] = []
    for trader, act in acts.items():
        act(_Understudy(trader.user, trader.sc_id, trader.channel, trader.received_at, unsent))
    if not unsent:
        return []
    trader = next(iter(acts))
    batches = [each.batch for each in unsent]
    # Each SC's rows are a submission of their own, so one SC's refusal holds back no other's.
    all_or_nothing = len(unsent) == 1 and unsent[0].all_or_nothing
    return dry_run(batches, user=trader.user, now=trader.received_at, all_or_nothing=all_or_nothing).consequences


def consequences_of_plans(plans: Sequence[Plan], *, user: User, now: datetime) -> list[Consequence]:
    """What some plans for deals, made by a dry run, would do to the user's SCs if they were carried out together."""
    found = [each for plan in plans if plan.deal.sc_id in user.sc_ids for each in _given_up(plan)]

    physical = [plan for plan in plans if plan.deal.product == Product.PHY]
    bought = [plan.deal for plan in physical if plan.deal.to_sc_id in user.sc_ids]
    if not bought:
        return found
    batches = [Batch(plan.deal.sc_id, plan.rows) for plan in physical]
    found += resales_left_short(physical_changes(batches, now), user.sc_ids)

    changed = [each for plan in physical for each in _afterwards(plan)]
    rulebook = load_rulebook()
    for purchase in bought:
        found += resale_deals_left_short(purchase, changed, Windows(rulebook, purchase.market, now))
    return list(dict.fromkeys(found))  # a plan for each side of one purchase finds the same resales


def _given_up(plan: Plan) -> Iterator[Consequence]:
    """The deals that a plan replaces or ends, and the hours sent already that it cancels."""
    deal = plan.deal
    for each in plan.replaced:
        kind = ConsequenceKind.OTHER_SELLER if each.has_other_seller else ConsequenceKind.DEAL_HOURS
        yield Consequence(kind, deal.sc_id, str(each), deal_id=each.deal.pk)
    if plan.dates and not plan.added:
        message = f"{deal.title} would send no hour from {plan.dates[0].first} on."
        yield Consequence(ConsequenceKind.DEAL_HOURS, deal.sc_id, message, deal_id=deal.pk)
    if plan.hours_cancelled:
        message = f"Your side of {deal} would be cancelled in {counted(plan.hours_cancelled, 'hours')} sent already."
        yield Consequence(ConsequenceKind.DEAL_HOURS, deal.sc_id, message, deal_id=deal.pk)


def _afterwards(plan: Plan) -> Iterator[DealAsOf]:
    """The plan's deal, and those that it replaces, as they would be."""
    for each in plan.replaced:
        yield DealAsOf(each.deal, _kept(each.deal, each.dates))
    yield DealAsOf(plan.deal, [*_kept(plan.deal, plan.dates), *plan.added])


def _kept(deal: Deal, given_up: Sequence[Dates]) -> list[Period]:
    periods = deal.periods
    for dates in given_up:
        periods = without(periods, dates)
    return periods
