"""Shorthand that the tests of settlement share. Every figure in those tests is worked on paper."""

from market.models import MarketHour, User
from market.services.stage_reruns import run_stage_again
from market.services.stages import run_due_work
from settlement.models import Statement
from tests.support import DAY, SETTLED, agree, get, intervals, load_lmps, load_schedules

MINUS, TIMES = "\N{MINUS SIGN}", "\N{MULTIPLICATION SIGN}"
EVERY_INTERVAL = range(0, 60, 5)


def statement_path(sc="A", version=1):
    return f"statements/{Statement.objects.get(sc=sc, version=version, trade_date=DAY).pk}"


def position(client):
    return get(client, "financial-position", trade_date=DAY)


def agree_obligation(product, **changes):
    return agree(product=product, market="RT", location="", **changes)


def correct_the_schedule(mw):
    load_schedules(mw=mw, now=SETTLED)
    admin, _ = User.objects.get_or_create(username="admin")
    hours = list(MarketHour.objects.all())
    run_stage_again(name="confirmation", market_hours=hours, admin=admin, reason="corrected", now=SETTLED)


def settle_without_the_last_interval():
    """A sells B 3 MW in real time. Eleven intervals are at $10, so version 1 holds the line."""
    agree(market="RT", mw="3")
    load_lmps(*intervals(range(0, 55, 5)), lmp=10)
    run_due_work(SETTLED)


def settle_with_the_last_interval():
    """It is at $10.02, and 3 x 120.02 / 12 is 30.005 exactly."""
    load_lmps(*intervals([55]), lmp="10.02", now=SETTLED)
    run_due_work(SETTLED)
