"""Takes the rows of many SCs' deals through a submission's six steps together, in about as many queries as one."""

from collections.abc import Sequence
from datetime import datetime
from operator import attrgetter

from django.db import transaction

from market.db.bulk import insert_rows
from market.db.locks import lock_rules
from market.models import User
from market.services.stages import open_hours
from trades.domain.codes import Caution, Channel
from trades.models import Submission
from trades.services.deal_notices import DealNotices
from trades.services.intake import Batch, Intake, screened
from trades.services.journal import Journal
from trades.services.store_verdicts import store_accepted, store_rejections
from trades.services.submitting import JointBatch, lock_and_refuse_closed, match_with_stored, validate_chains


@transaction.atomic
def submit_jointly(batches: Sequence[JointBatch], *, received_at: datetime, is_routine: bool) -> list[Submission]:
    """Makes a submission for each SC, and validates once, when all their sides are in, so no chain is half built.

    The caller vouches for the submitters, and sends only hours that are due: one whose window has closed counts as in
    time, unless its close has run. A user is recorded only if there is one batch.
    """
    # 1. Receive, and 2. screen.
    lock_rules(shared=True)
    intakes = screened([Batch(each.submitter, each.rows) for each in batches], received_at, None, in_any_window=True)
    lock_and_refuse_closed(intakes)

    # 3. Match.
    user = batches[0].user if len(batches) == 1 else None
    journal = Journal(received_at, submitted_by=user)
    journal.notices = notices = DealNotices(is_routine=is_routine)
    match_with_stored(intakes, journal)
    for batch, intake in zip(batches, intakes, strict=True):
        intake.deals = batch.deals
        _mark_late(intake, received_at)
    changed_chains = journal.changed_chains
    submissions = _store_submissions(intakes, received_at, user)
    open_hours({(state.trade.terms.market, state.hour) for state in journal.unsaved})
    journal.save()
    store_accepted({submission.pk: intake for submission, intake in zip(submissions, intakes, strict=True)})

    # 4. Validate.
    validate_chains(changed_chains, journal)

    # 5. Record, and 6. notify.
    for submission, intake in zip(submissions, intakes, strict=True):
        store_rejections(submission, intake.refused, journal, intake.deals)
        notices.deal_ids[intake.submitter] = sorted({intake.deals[each.row.line].pk for each in intake.refused})
    if not is_routine and len(submissions) == 1:
        notices.submission = submissions[0]
    journal.finish()
    return submissions


def _store_submissions(intakes: Sequence[Intake], received_at: datetime, user: User | None) -> list[Submission]:
    submissions = [
        Submission(
            sc_id=intake.submitter,
            user=user,
            received_at=received_at,
            channel=Channel.DEAL,
            rows=[row.as_json() for row in intake.rows],
            accepted_hours=len(intake.accepted),
            rejected_hours=len(intake.refused),
        )
        for intake in intakes
    ]
    columns = ("sc_id", "user_id", "received_at", "channel", "rows", "accepted_hours", "rejected_hours")
    ids = insert_rows(Submission, columns, [attrgetter(*columns)(each) for each in submissions])
    for submission, pk in zip(submissions, ids, strict=True):
        submission.pk = pk
    return submissions


def _mark_late(intake: Intake, received_at: datetime) -> None:
    """Puts a warning on each hour that a deal sends after its window has closed."""
    late = {
        (candidate.draft.market, candidate.hour)
        for _, candidate in intake.passed
        if candidate.received_at < received_at
    }
    if not late:
        return
    for each in intake.accepted:
        state = each.side.state
        if (state.trade.terms.market, state.hour) in late:
            each.caution = Caution.SENT_LATE_BY_DEAL
