"""The one way in for trades. A page, the API and replay each make one call here.

A submission is received, screened, matched, validated, recorded and notified, all in one transaction. The first two
functions below are those six steps. `intersc/registrations.py` lists the screening rules and the validation that they
call.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from django.db import transaction

from market.db.locks import lock_by_name, lock_hours, lock_rules
from market.domain.hours import Hour
from market.models import User
from market.queries.stages import CLOSE, hours_past
from market.registry import Registry
from market.services.stages import open_hours
from trades.domain.codes import Channel
from trades.domain.rows import TradeRow
from trades.domain.screening import too_late
from trades.models import Deal, Submission, Trade
from trades.services.intake import Batch, Intake, Refused, load_book, match, screened, with_nothing_accepted
from trades.services.journal import Journal
from trades.services.locking import do_owed_work, lock_name
from trades.services.store_verdicts import store_accepted, store_rejections

# Called, with those chains locked, with each resource and hour whose PHYs a submission has changed.
chain_listeners: Registry[Callable[[Collection[tuple[str, Hour]], Journal], None]] = Registry("chain listener")


class Arrival(NamedTuple):
    """When some rows came in, by which way, and from whom."""

    received_at: datetime
    channel: Channel
    user: User | None


@transaction.atomic
def submit_together(
    batches: Sequence[Batch], *, received_at: datetime, channel: Channel, user: User | None, all_or_nothing: bool
) -> list[Submission]:
    """Makes a submission of each batch. Under `all_or_nothing`, one rejected hour has every hour rejected."""
    # 1. Receive. With this lock, a change of master data either counts these sides or comes before their screening.
    lock_rules(shared=True)
    arrival = Arrival(received_at, channel, user)

    # 2. Screen each hour by itself.
    intakes = screened(batches, received_at, user)
    lock_and_refuse_closed(intakes, owed_by=received_at)

    # Matching can refuse an hour too, so "all or nothing" may have to undo the remaining steps and do them again.
    with transaction.atomic(savepoint=all_or_nothing):
        submissions = [_take_in(intake, arrival) for intake in intakes]
        if not all_or_nothing or not any(intake.refused for intake in intakes):
            return submissions
        transaction.set_rollback(True)
    return [_take_in(with_nothing_accepted(intake), arrival) for intake in intakes]


def _take_in(intake: Intake, arrival: Arrival) -> Submission:
    journal = Journal(arrival.received_at, submitted_by=arrival.user)

    # 3. Match. The sides are stored at once, because validation reads whole chains from the database.
    match_with_stored([intake], journal)
    changed_chains = journal.changed_chains
    submission = store_matched(intake, arrival, journal)

    # 4. Validate the chains of PHYs that have changed.
    validate_chains(changed_chains, journal)

    # 5. Record the rejections, and the statuses that validation gave.
    store_rejections(submission, intake.refused, journal)
    journal.save()

    # 6. Notify each SC whose trades have changed.
    journal.notify()
    return submission


def submit(
    *,
    submitter: str,
    rows: Sequence[TradeRow],
    received_at: datetime,
    channel: Channel,
    user: User | None = None,
    all_or_nothing: bool = False,
) -> Submission:
    """Submits one SC's rows, in order, and stores a verdict for every hour.

    Without a `user` the caller vouches for the submitter, as replay does.
    """
    [submission] = submit_together(
        [Batch(submitter, rows)], received_at=received_at, channel=channel, user=user, all_or_nothing=all_or_nothing
    )
    return submission


class JointBatch(NamedTuple):
    """The rows that one SC's deals send. `deals` has the deal of each row, by line, and `user` is whoever acts."""

    submitter: str
    rows: Sequence[TradeRow]
    user: User | None
    deals: Mapping[int, Deal]


def lock_and_refuse_closed(intakes: Sequence[Intake], owed_by: datetime | None = None) -> None:
    """Takes the locks on the hours and trades, and refuses any hour whose close got there first.

    Without this, an hour could be accepted and then ignored. With `owed_by`, deals first submit what they owe to
    these trades at that time.
    """
    candidates = [candidate for intake in intakes for _, candidate in intake.passed]
    hours = {candidate.hour for candidate in candidates}
    names = {lock_name(candidate.draft) for candidate in candidates}
    if owed_by and names:
        do_owed_work(names, owed_by, intakes[0].rulebook)
    lock_hours(hours, shared=True, has_rules_lock=True)
    lock_by_name(names)
    closed = hours_past(CLOSE, hours)
    if not any(hour in hours for _, hour in closed):
        return
    for intake in intakes:
        in_time = []
        for row, candidate in intake.passed:
            if (candidate.draft.market, candidate.hour) in closed:
                intake.refused.append(Refused(row, candidate.hour, too_late(candidate)))
            else:
                in_time.append((row, candidate))
        intake.passed = in_time


def match_with_stored(intakes: Sequence[Intake], journal: Journal) -> None:
    """Matches the hours against the stored sides. Where the seller spells a name anew, its spelling is stored."""
    book = load_book(intakes, journal)
    stored_names = {trade: trade.name for trade in book.trades}
    for intake in intakes:
        match(intake, book)
    respelled = [Trade(pk=trade.id, name=trade.name) for trade, name in stored_names.items() if trade.name != name]
    if respelled:
        Trade.objects.bulk_update(respelled, ["name"], batch_size=500)


def store_matched(intake: Intake, arrival: Arrival, journal: Journal) -> Submission:
    """Stores the submission word for word, with the trades, hours and sides that matching made of it."""
    submission = Submission.objects.create(
        sc_id=intake.submitter if intake.is_known_sc else None,
        user=arrival.user,
        received_at=arrival.received_at,
        channel=arrival.channel,
        rows=[row.as_json() for row in intake.rows],
        accepted_hours=len(intake.accepted),
        rejected_hours=len(intake.refused),
    )
    journal.notices.submission = submission
    open_hours({(state.trade.terms.market, state.hour) for state in journal.unsaved})
    journal.save()
    store_accepted({submission.pk: intake})
    return submission


def validate_chains(changed_chains: Collection[tuple[str, Hour]], journal: Journal) -> None:
    """Calls pre-market validation (`validation/services/pre_market.py`), which `intersc/registrations.py` registers."""
    if not changed_chains:
        return
    for listener in chain_listeners:
        listener(changed_chains, journal)
