"""Final validation at the close, and post-market confirmation (tariff 28.1.6.2 and 28.1.6.3).

These are the second and third stages of a market hour, after `trades.services.closing`. `intersc/registrations.py`
registers all three. Each stage returns the hours that must wait, with what they wait for.

An hour waits as a whole until its feed is complete, so a late feed cannot void the market's trades.
"""

from collections import defaultdict

from market.domain.codes import Feed, Market
from market.domain.hours import Hour
from market.domain.values import ZERO
from market.models import StageRecord
from market.queries.stages import StageCall
from trades.domain.codes import Step, Wait
from trades.queries import waiting as trade_waits
from trades.services.journal import Journal
from trades.services.wait_notices import tell_of_waits
from validation.domain import outcomes
from validation.queries.supply import ChainKey, Chains
from validation.services.pre_market import find_roots, validate

FINAL_VALIDATION = "final_validation"
CONFIRMATION = trade_waits.CONFIRMATION


def validate_at_close(call: StageCall) -> dict[Hour, str]:
    """Final validation: cuts each chain to what its resource's bid supports."""
    journal = Journal(call.now, admin=call.admin)
    chains = _load_chains(call)
    due = chains.of(call.market)
    waiting = _waiting(chains, [key for key, _ in due], Feed.BIDS)

    for key, chain in due:
        if key.hour not in waiting:
            find_roots(chains, key, journal)
            closed = outcomes.at_close(chain, chains.bid_supply_mw(key) or ZERO)
            for state, figures in zip(chain, closed, strict=True):
                journal.change(state, figures, Step.CLOSED)

    _tell_of_new_waits(FINAL_VALIDATION, call, chains, waiting, Wait.BIDS)
    _record_and_notify(chains, journal)
    return waiting


def confirm(call: StageCall) -> dict[Hour, str]:
    """Confirmation: keeps what each resource's schedule covers, and converts the rest to the hub."""
    journal = Journal(call.now, admin=call.admin)
    chains = _load_chains(call)
    due = [(key, chain) for key, chain in chains.of(call.market) if _has_mw_to_confirm(chain)]
    waiting = _waiting(chains, [key for key, _ in due], Feed.SCHEDULES)

    for key, chain in due:
        if key.hour not in waiting:
            confirmed = outcomes.after_market(chain, chains.scheduled_supply_mw(key))
            for state, figures in zip(chain, confirmed, strict=True):
                journal.change(state, figures, Step.CONFIRMED)

    _tell_of_new_waits(CONFIRMATION, call, chains, waiting, Wait.SCHEDULES)
    _record_and_notify(chains, journal)
    return waiting


def _load_chains(call: StageCall) -> Chains:
    return Chains.in_hours(call.hours, for_real_time=call.market == Market.RT)


def _has_mw_to_confirm(chain: outcomes.Chain) -> bool:
    return any(state.figures.supported_mw for state in chain)


def _record_and_notify(chains: Chains, journal: Journal) -> None:
    # What DA has just lost or kept changes the supply of RT chains that are still open.
    validate(chains, journal)
    journal.save()
    journal.notify()


def _waiting(chains: Chains, keys: list[ChainKey], feed: Feed) -> dict[Hour, str]:
    """The hours of these chains that cannot go ahead, each with what it waits for."""
    waiting = {}
    for key in keys:
        if not chains.is_complete(feed, key):
            waiting[key.hour] = f"the {key.market} {feed} to be marked complete"
        elif key.market == Market.RT and not chains.day_ahead_is_final(key):
            waiting[key.hour] = trade_waits.DA_CONFIRMATION
    return waiting


def _tell_of_new_waits(stage: str, call: StageCall, chains: Chains, waiting: dict[Hour, str], for_feed: Wait) -> None:
    """Notifies the SCs whose PHYs have begun to wait.

    A stage is tried on every pass, but the SCs hear of each wait once. The stage's record says whether they have.
    """
    if not waiting:
        return
    records = StageRecord.objects.waiting().filter(stage=stage, market_hour__market=call.market)
    known = records.values_list("market_hour__trade_date", "market_hour__hour", "waiting_for")
    told = {Hour(day, label): need for day, label, need in known}
    labels = defaultdict(list)
    for key, chain in chains.of(call.market):
        need = waiting.get(key.hour)
        if need is None or need == told.get(key.hour):
            continue
        wait = Wait.DA_CONFIRMATION if need == trade_waits.DA_CONFIRMATION else for_feed
        for state in chain:
            if state.figures.valid_mw is None:
                labels[state.trade, wait].append(key.hour.label)
    held_up = [trade_waits.WaitingTrade(trade, wait, its_labels) for (trade, wait), its_labels in labels.items()]
    tell_of_waits(held_up, call.now)
