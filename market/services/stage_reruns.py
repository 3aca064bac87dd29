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
    names = stages_of_track(name)
    # RT's supply is net of final DA, so all of RT's stages come after all of DA's.
    sequence = [(market.value, stage) for market in Market for stage in names]
    repeats = defaultdict(set)
    for market_hour in chosen:
        for market, stage in sequence[sequence.index((market_hour.market, name)) :]:
            repeats[market, stage].add(market_hour.period)
    for (market, stage), hours in repeats.items():
        repeats[market, stage] = {hour for m, hour in hours_past(stage, hours) if m == market} & hours
        StageRecord.objects.filter(
            stage=stage, market_hour__market=market, market_hour__starts_at__in=[h.starts_at for h in hours]
        ).update(done_at=None)
    for trade_date in sorted({each.trade_date for each in chosen}):
        for market, stage in sequence:
            if on_date := [hour for hour in repeats[market, stage] if hour.trade_date == trade_date]:
                run_stage(stage, StageCall(market, on_date, now, admin))
    StageRerun.objects.bulk_create(
        StageRerun(market_hour=each, stage=name, ran_at=now, user=admin, reason=reason) for each in chosen
    )
    return chosen


def run_stage_again_in(
    *, stage: str, market: str, hours: Sequence[Hour], admin: User, reason: str, now: datetime
) -> list[MarketHour]:
    traded = MarketHour.objects.filter(market=market, starts_at__in=[hour.starts_at for hour in hours])
    ran = run_stage_again(
        name=stage, market_hours=list(traded.order_by("starts_at")), admin=admin, reason=reason, now=now
    )
    if not ran:
        raise ConflictError("None of those hours has finished that stage.", code="stage_not_done")
    return ran
