"""The one way in for trades. A page, the API and replay each make one call here."""

from collections.abc import Callable, Collection, Sequence
from datetime import datetime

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
from trades.models import Submission, Trade
from trades.services.intake import Batch, Intake, Refused, load_book, match, screened, with_nothing_accepted
from trades.services.journal import Journal
from trades.services.locking import lock_name
from trades.services.store_verdicts import store_rejections, store_sides

# Called, with those chains locked, with each resource and hour whose PHYs a submission has changed.
chain_listeners: Registry[Callable[[Collection[tuple[str, Hour]], Journal], None]] = Registry("chain listener")


def submit(
    *,
    submitter: str,
    rows: Sequence[TradeRow],
    received_at: datetime,
    channel: Channel,
    user: User | None = None,
    all_or_nothing: bool = False,
) -> Submission:
    """Screens, matches and validates one SC's rows, in order, and stores a verdict for every hour.

    Without a `user` the caller vouches for the submitter, as replay does.
    """
    batches = [Batch(submitter, rows)]
    return submit_together(batches, received_at=received_at, channel=channel, user=user, all_or_nothing=all_or_nothing)[
        0
    ]


@transaction.atomic
def submit_together(
    batches: Sequence[Batch], *, received_at: datetime, channel: Channel, user: User | None, all_or_nothing: bool
) -> list[Submission]:
    """A submission for each batch. Under `all_or_nothing`, one rejected hour has every hour rejected."""
    lock_rules(shared=True)  # a change of master data either counts these sides, or comes before their screening
    intakes = screened(batches, received_at, user)
    _lock_and_refuse_closed(intakes)
    with transaction.atomic(savepoint=all_or_nothing):
        submissions = [_store(intake, received_at, channel, user) for intake in intakes]
        if not (all_or_nothing and any(intake.refused for intake in intakes)):
            return submissions
        transaction.set_rollback(True)
    return [_store(with_nothing_accepted(intake), received_at, channel, user) for intake in intakes]


def _lock_and_refuse_closed(intakes: Sequence[Intake]) -> None:
    """Refuses hours whose close got there first, so nothing is accepted and then ignored."""
    candidates = [candidate for intake in intakes for _, candidate in intake.passed]
    hours = {candidate.hour for candidate in candidates}
    lock_hours(hours, shared=True)
    lock_by_name({lock_name(candidate.draft) for candidate in candidates})
    closed = hours_past(CLOSE, hours)
    for intake in intakes if any(hour in hours for _, hour in closed) else ():
        late = [Refused(row, c.hour, too_late(c)) for row, c in intake.passed if (c.draft.market, c.hour) in closed]
        intake.refused += late
        intake.passed = [(row, c) for row, c in intake.passed if (c.draft.market, c.hour) not in closed]


def _store(intake: Intake, received_at: datetime, channel: Channel, user: User | None) -> Submission:
    journal = Journal(received_at, submitted_by=user)
    book = load_book([intake], journal)
    stored_names = {trade: trade.name for trade in book.trades}
    match(intake, book)
    respelled = [Trade(pk=trade.id, name=trade.name) for trade, name in stored_names.items() if trade.name != name]
    if respelled:
        Trade.objects.bulk_update(respelled, ["name"], batch_size=500)
    submission = Submission.objects.create(
        sc_id=intake.submitter if intake.is_known_sc else None,
        user=user,
        received_at=received_at,
        channel=channel,
        rows=[row.as_json() for row in intake.rows],
        accepted_hours=len(intake.accepted),
        rejected_hours=len(intake.refused),
    )
    journal.notices.submission = submission
    chains = journal.changed_chains
    open_hours({(state.trade.terms.market, state.hour) for state in journal.unsaved})
    journal.save()
    store_sides(submission, intake.accepted, intake.ended)
    store_rejections(submission, intake.refused, journal)
    for listener in chain_listeners if chains else ():
        listener(chains, journal)
    journal.finish()
    return submission
