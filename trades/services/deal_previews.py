"""What an act on a deal would come to, for its page and its dry run."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from market.domain.hours import pacific_instant
from market.models import User
from market.queries.lookups import load_rulebook
from trades.domain.consequences import Consequence
from trades.domain.deal_periods import Dates, Windows, hours_from
from trades.models import Deal
from trades.queries.verdicts import Tally
from trades.services.deal_plans import Plan, plan_for
from trades.services.dry_run import dry_run_verdicts
from trades.services.intake import Batch
from trades.services.rehearsing import consequences_of_plans


class Preview(NamedTuple):
    """A plan, the verdicts on the hours that it would send at once, and what else it would change.

    `next_opening_at` is when the first of its later hours would be sent.
    """

    plan: Plan
    tally: Tally
    consequences: list[Consequence]
    next_opening_at: datetime | None

    @property
    def notes(self) -> list[str]:
        """The plan's warnings, less those that are among the consequences."""
        said = {each.message for each in self.consequences}
        return [warning for warning in self.plan.warnings if warning not in said]

    @property
    def first_date(self) -> date | None:
        """The first date that changes."""
        return min((dates.first for dates in self.plan.dates), default=None)

    @property
    def dates_now(self) -> str:
        """The dates of the hours that would be sent at once, in words."""
        days = [each.trade_date for each in self.tally.verdicts if each.trade_date and not each.is_cancel]
        return str(Dates(min(days), max(days))) if days else ""


def preview(plan: Plan, user: User, now: datetime, *, instead_of: Deal | None = None) -> Preview:
    """Tries the rows of a dry run's plan, and stores nothing. `instead_of` is a deal that the act would end."""
    windows = Windows(load_rulebook(), plan.deal.market, now)
    plans: Sequence[Plan] = [plan]
    if instead_of and all(each.deal != instead_of for each in plan.replaced):
        plans = [plan_for(instead_of, [windows.unclosed], [], windows), plan]
    verdicts = dry_run_verdicts([Batch(plan.deal.sc_id, plan.rows)], user=user, now=now)
    hours = hours_from(plan.added, pacific_instant(windows.unclosed.first))
    next_opening_at = next((windows.opens_at(hour) for hour, _ in hours if not windows.has_opened(hour)), None)
    return Preview(plan, Tally.of(verdicts), consequences_of_plans(plans, user=user, now=now), next_opening_at)
