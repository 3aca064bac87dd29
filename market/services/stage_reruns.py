"""Runs a finished stage again, when an admin has corrected the data that it rested on."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from django.db import transaction

from market.db.locks import lock_hours
from market.domain.codes import Market
from market.domain.hours import Hour
from market.errors import ConflictError
from market.models import MarketHour, StageRecord, StageRerun, User
from market.queries.stages import StageCall, hours_past, stages_of_track
from market.services.stages import run_stage


@transaction.atomic
def run_stage_again(
    *, name: str, market_hours: Sequence[MarketHour], admin: User, reason: str, now: datetime
) -> list[MarketHour]:
    """Repeats a finished stage on corrected data, with the finished stages that rest on it.

    Returns the hours that had finished the stage; the others are left alone.
    """
    lock_hours(each.period for each in market_hours)
    finished = hours_past(name, (each.period for each in market_hours))
    chosen = [each for each in market_hours if (each.market, each.period) in finished]

    # RT's supply is net of final DA, so all of RT's stages come after all of DA's.
    steps = [(market.value, stage) for market in Market for stage in stages_of_track(name)]
    affected = defaultdict(set)
    for market_hour in chosen:
        first_step = steps.index((market_hour.market, name))
        for step in steps[first_step:]:
            affected[step].add(market_hour.period)
    reopened = {(market, stage): _reopen(market, stage, hours) for (market, stage), hours in affected.items()}

    for trade_date in sorted({each.trade_date for each in chosen}):
        for market, stage in steps:
            hours = [hour for hour in reopened.get((market, stage), ()) if hour.trade_date == trade_date]
            if hours:
                run_stage(stage, StageCall(market, hours, now, admin))
    StageRerun.objects.bulk_create(
        StageRerun(market_hour=each, stage=name, ran_at=now, user=admin, reason=reason) for each in chosen
    )
    return chosen


def _reopen(market: str, stage: str, hours: set[Hour]) -> set[Hour]:
    """Marks the stage as not done in these hours. Returns those in which it had been done."""
    finished = hours_past(stage, hours)
    starts = [hour.starts_at for hour in hours]
    records = StageRecord.objects.filter(stage=stage, market_hour__market=market, market_hour__starts_at__in=starts)
    records.update(done_at=None)
    return {hour for hour in hours if (market, hour) in finished}


def run_stage_again_in(
    *, stage: str, market: str, hours: Sequence[Hour], admin: User, reason: str, now: datetime
) -> list[MarketHour]:
    """Repeats a stage in some hours of one market. Raises ConflictError if none of them had finished it."""
    traded = MarketHour.objects.filter(market=market, starts_at__in=[hour.starts_at for hour in hours])
    ran = run_stage_again(
        name=stage, market_hours=list(traded.order_by("starts_at")), admin=admin, reason=reason, now=now
    )
    if not ran:
        raise ConflictError("None of those hours has finished that stage.", code="stage_not_done")
    return ran
