"""Final validation at the close, and post-market confirmation (tariff 28.1.6.2 and 28.1.6.3).

An hour waits as a whole until its feed is complete, so a late feed cannot void the market's trades.
"""

from market.codes import Feed, Market
from market.hours import Hour
from market.stages import StageCall
from market.values import ZERO
from trades import waiting as trade_waits
from trades.codes import Step
from trades.journal import Journal
from validation import outcomes
from validation.pre_market import find_roots, validate
from validation.supply import ChainKey, Chains

FINAL_VALIDATION = "final_validation"
CONFIRMATION = trade_waits.CONFIRMATION


def _chains_of(call: StageCall) -> Chains:
    return Chains.in_hours(call.hours, for_real_time=call.market == Market.RT)


def _waiting(chains: Chains, keys: list[ChainKey], feed: Feed) -> dict[Hour, str]:
    waiting = {}
    for key in keys:
        if not chains.is_complete(feed, key):
            waiting[key.hour] = f"the {key.market} {feed} to be marked complete"
        elif key.market == Market.RT and not chains.day_ahead_is_final(key):
            waiting[key.hour] = trade_waits.DA_CONFIRMATION
    return waiting


def _finish(chains: Chains, journal: Journal) -> None:
    # What DA has just lost or kept changes the supply of RT chains that are still open.
    validate(chains, journal)
    journal.finish()


def validate_at_close(call: StageCall) -> dict[Hour, str]:
    chains, journal = _chains_of(call), Journal(call.now, admin=call.admin)
    waiting = _waiting(chains, [key for key, _ in chains.of(call.market)], Feed.BIDS)
    for key, chain in chains.of(call.market):
        if key.hour not in waiting:
            find_roots(chains, key, journal)
            closed = outcomes.at_close(chain, chains.bid_supply_mw(key) or ZERO)
            for state, figures in zip(chain, closed, strict=True):
                journal.change(state, figures, Step.CLOSED)
    _finish(chains, journal)
    return waiting


def confirm(call: StageCall) -> dict[Hour, str]:
    chains, journal = _chains_of(call), Journal(call.now, admin=call.admin)
    with_mw = [(key, chain) for key, chain in chains.of(call.market) if any(s.figures.supported_mw for s in chain)]
    waiting = _waiting(chains, [key for key, _ in with_mw], Feed.SCHEDULES)
    for key, chain in with_mw:
        if key.hour not in waiting:
            confirmed = outcomes.after_market(chain, chains.scheduled_supply_mw(key))
            for state, figures in zip(chain, confirmed, strict=True):
                journal.change(state, figures, Step.CONFIRMED)
    _finish(chains, journal)
    return waiting
