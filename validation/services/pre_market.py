"""Conditional statuses: after each change, and on the periodic cycle (tariff 28.1.6.2)."""

from collections.abc import Collection
from datetime import datetime

from django.db import transaction

from market.db.bulk import batches
from market.db.locks import lock_hours
from market.domain.codes import Market
from market.domain.hours import ONE_HOUR, Hour
from market.models import MarketHour
from market.queries.lookups import load_rulebook
from trades.domain.codes import CLOSED, Step
from trades.services.journal import Journal
from validation.domain import outcomes
from validation.queries.supply import ChainKey, Chains


def find_roots(chains: Chains, key: ChainKey, journal: Journal) -> None:
    resource = chains.directory.resource(key.resource_id, key.hour.trade_date)
    for state in chains.by_key[key]:
        journal.set_root(state, outcomes.is_root(state, resource))


def validate(chains: Chains, journal: Journal) -> None:
    """Gives each chain that is still open its conditional statuses: DA first, because RT is net of it."""
    rulebook = load_rulebook()
    for market in Market:
        for key, chain in chains.of(market):
            closes_at = rulebook.on(key.hour.trade_date).windows[market, key.hour][1]
            # From the close on, a chain waits as it is for its final validation.
            if journal.now >= closes_at or chain[0].figures.status in CLOSED:
                continue
            find_roots(chains, key, journal)
            for state, figures in zip(chain, outcomes.before_close(chain, chains.bid_supply_mw(key)), strict=True):
                journal.change(state, figures, Step.VALIDATED)


def validate_changed_chains(resource_hours: Collection[tuple[str, Hour]], journal: Journal) -> None:
    validate(Chains.at(resource_hours), journal)


def validate_hours(hours: Collection[Hour], now: datetime) -> None:
    """The caller holds these hours' locks."""
    journal = Journal(now)
    for some in batches((hour for hour in hours if hour.starts_at + ONE_HOUR > now), 48):
        validate(Chains.in_hours(some), journal)
        journal.save()
    journal.finish()


def run_cycle(now: datetime) -> None:
    """Validates each open hour that has not been validated in the present interval."""
    rulebook = load_rulebook()
    due = []
    for market_hour in MarketHour.objects.filter(starts_at__gt=now).order_by("starts_at"):
        rules, market, hour = rulebook.on(market_hour.trade_date), market_hour.market, market_hour.period
        if rules.cycle_is_due(market, hour, last_at=market_hour.cycled_at, now=now):
            due.append(market_hour)
    for some in batches(due, 25):
        with transaction.atomic():
            hours = {market_hour.period for market_hour in some}
            lock_hours(hours)
            validate_hours(hours, now)
            MarketHour.objects.filter(pk__in=[each.pk for each in some]).update(cycled_at=now)
