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

_HOURS_IN_MEMORY = 48
_HOURS_IN_A_TRANSACTION = 25


def find_roots(chains: Chains, key: ChainKey, journal: Journal) -> None:
    """Marks which PHYs of a chain draw on the resource itself, by the master data of today."""
    resource = chains.directory.resource(key.resource_id, key.hour.trade_date)
    for state in chains.by_key[key]:
        journal.set_root(state, outcomes.is_root(state, resource))


def validate(chains: Chains, journal: Journal) -> None:
    """Gives each chain that is still open its conditional statuses: DA first, because RT is net of it."""
    rulebook = load_rulebook()
    for market in Market:
        for key, chain in chains.of(market):
            _, closes_at = rulebook.on(key.hour.trade_date).windows[market, key.hour]
            # From the close on, a chain waits as it is for its final validation.
            if journal.now >= closes_at or chain[0].figures.status in CLOSED:
                continue
            find_roots(chains, key, journal)
            validated = outcomes.before_close(chain, chains.bid_supply_mw(key))
            for state, figures in zip(chain, validated, strict=True):
                journal.change(state, figures, Step.VALIDATED)


def validate_changed_chains(resource_hours: Collection[tuple[str, Hour]], journal: Journal) -> None:
    """Validates the chains that a submission has changed. The submission holds their locks."""
    validate(Chains.at(resource_hours), journal)


def validate_hours(hours: Collection[Hour], now: datetime) -> None:
    """Validates every open chain in these hours, and notifies the SCs. The caller holds these hours' locks."""
    journal = Journal(now)
    not_over = [hour for hour in hours if hour.starts_at + ONE_HOUR > now]
    for some in batches(not_over, _HOURS_IN_MEMORY):
        validate(Chains.in_hours(some), journal)
        journal.save()
    journal.finish()


def run_cycle(now: datetime) -> None:
    """Validates each open hour that has not been validated in the present interval."""
    rulebook = load_rulebook()
    due = []
    for market_hour in MarketHour.objects.filter(starts_at__gt=now).order_by("starts_at"):
        rules = rulebook.on(market_hour.trade_date)
        if rules.cycle_is_due(market_hour.market, market_hour.period, last_at=market_hour.cycled_at, now=now):
            due.append(market_hour)
    for some in batches(due, _HOURS_IN_A_TRANSACTION):
        with transaction.atomic():
            hours = {market_hour.period for market_hour in some}
            lock_hours(hours)
            validate_hours(hours, now)
            MarketHour.objects.filter(pk__in=[each.pk for each in some]).update(cycled_at=now)
