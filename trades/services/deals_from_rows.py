"""Makes deals of the rows of an upload or a submission that reach past the windows, when the sender asks for that."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction

from market.db.locks import lock_every_name, lock_open_hours
from market.models import User
from market.queries.lookups import load_rulebook
from trades.domain.codes import Channel
from trades.domain.rows import Refusal, RowRefusedError
from trades.domain.rows_as_deals import RowsAsDeal, as_deals
from trades.models import Submission
from trades.services.deal_plans import Dealer, Plan
from trades.services.deal_steps import lock_deals
from trades.services.deals import enter_deal
from trades.services.intake import ALL_OR_NOTHING, Batch
from trades.services.submitting import submit_together

MOST_DEALS_AT_ONCE = 500
_MOST_LINES_NAMED = 5


class DealFromRows(NamedTuple):
    """What comes of making one deal from some rows: a plan, or else a refusal."""

    sc_id: str
    source: RowsAsDeal
    plan: Plan | None = None
    refusal: Refusal | None = None

    @property
    def lines_as_text(self) -> str:
        lines = self.source.lines
        if len(lines) > _MOST_LINES_NAMED:
            return f"{len(lines):,} lines from {lines[0]} to {lines[-1]}"
        return f"{'Line' if len(lines) == 1 else 'Lines'} {', '.join(map(str, lines))}"

    def __str__(self) -> str:
        if self.plan is None:
            return f"{self.lines_as_text} made no deal. {self.refusal.message if self.refusal else ''}"
        hours = f"Hours sent at once: {self.plan.hours_now:,}. As their windows open: {self.plan.hours_later:,}."
        return " ".join([f"{self.lines_as_text} became {self.plan.deal.title}.", hours, *self.plan.warnings])


class SentWithDeals(NamedTuple):
    submissions: list[Submission]
    deals: list[DealFromRows]


def _entered(sc_id: str, source: RowsAsDeal, user: User | None, now: datetime, *, dry_run: bool) -> DealFromRows:
    dealer = Dealer.checked(user, sc_id, now) if user else Dealer(None, sc_id, now)
    try:
        return DealFromRows(sc_id, source, plan=enter_deal(dealer, source.row, dry_run=dry_run))
    except RowRefusedError as error:
        return DealFromRows(sc_id, source, refusal=error.refusal)


def deals_on_offer(batches: Sequence[Batch], *, user: User | None, now: datetime) -> list[DealFromRows]:
    """The deals that the rows would make. It stores nothing."""
    rulebook = load_rulebook()
    found = [(batch.submitter, source) for batch in batches for source in as_deals(batch.rows, rulebook, now)]
    if len(found) > MOST_DEALS_AT_ONCE:
        raise ValidationError(
            f"The rows past the windows would make {len(found):,} deals, and one request makes at most "
            f"{MOST_DEALS_AT_ONCE}. Send them in parts, or give rows a range of dates.",
            "too_many_deals",
        )
    return [_entered(sc_id, source, user, now, dry_run=True) for sc_id, source in found]


def rows_left(batches: Sequence[Batch], deals: Sequence[DealFromRows]) -> list[Batch]:
    """The batches less the rows that became deals. A row whose deal is refused stays, to get its own verdicts."""
    taken = {(each.sc_id, line) for each in deals if each.plan for line in each.source.lines}
    return [
        Batch(batch.submitter, [row for row in batch.rows if (batch.submitter, row.line) not in taken])
        for batch in batches
    ]


@transaction.atomic
def submit_with_deals(
    batches: Sequence[Batch], *, user: User | None, now: datetime, channel: Channel, all_or_nothing: bool
) -> SentWithDeals:
    """Enters the deals, and makes a submission of each batch's other rows, even if it has none.

    Under `all_or_nothing`, a refused deal or a rejected hour leaves no deal, and has every hour rejected.
    """

    def submitted(some: Sequence[Batch]) -> list[Submission]:
        return submit_together(some, received_at=now, channel=channel, user=user, all_or_nothing=all_or_nothing)

    offered = deals_on_offer(batches, user=user, now=now)
    if terms := [each.plan.deal.terms for each in offered if each.plan]:
        # The other rows are locked later. Without these, their names could be taken out of order.
        lock_open_hours(now)
        lock_every_name()
        lock_deals(terms, now)
    with transaction.atomic():
        deals = [_entered(each.sc_id, each.source, user, now, dry_run=False) for each in offered]
        submissions = submitted(rows_left(batches, deals))
        has_failed = any(each.plan is None or each.plan.refusals for each in deals)
        if not all_or_nothing or not (has_failed or any(each.rejected_hours for each in submissions)):
            return SentWithDeals(submissions, deals)
        transaction.set_rollback(True)
    undone = ALL_OR_NOTHING._replace(message="Another row or hour failed, and you asked for all or nothing.")
    return SentWithDeals(submitted(batches), [_undone(each, undone) for each in deals])


def _undone(deal: DealFromRows, otherwise: Refusal) -> DealFromRows:
    own_fault = deal.plan.refusals[0] if deal.plan and deal.plan.refusals else deal.refusal
    return deal._replace(plan=None, refusal=own_fault or otherwise)
