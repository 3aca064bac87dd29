"""The one way in for trades. A page, the API and replay each make one call to `submit`."""

from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Q

from market.codes import Product
from market.db.locks import lock_books, lock_hours
from market.hours import Hour
from market.lookups import load_directory, load_rulebook
from market.models import User
from market.reference import Directory
from market.registry import Registry
from market.stages import CLOSE, hours_past, open_hours
from trades.codes import Action, Caution, Channel, Status
from trades.journal import Journal, load_states, load_trades, resource_of
from trades.matching import Book, Standing, terms_of
from trades.models import Submission, Trade, TradeHour
from trades.rows import (
    Draft,
    Refusal,
    Row,
    RowRefusedError,
    coordinator_code,
    draft_of,
    ends_a_range_at_25,
    hours_in,
)
from trades.screening import Candidate, screen, too_late
from trades.state import Terms
from trades.verdicts import Accepted, Refused, store_rejections, store_sides

MAX_HOURS = 200_000
_MOST_NAMED = 5000
_NOTHING_TO_CANCEL = Refusal("NOTHING_TO_CANCEL", "", "You have no such side standing. Check its terms and hour.")
_TOO_MANY_HOURS = Refusal(
    "TOO_MANY_HOURS", "hour", f"A submission holds at most {MAX_HOURS:,} hours. Send this row in another."
)

# Called, with those chains locked, with each resource and hour whose PHYs a submission has changed.
chain_listeners: Registry[Callable[[Collection[tuple[str, Hour]], Journal], None]] = Registry("chain listener")


@transaction.atomic
def submit(
    *, submitter: str, rows: Sequence[Row], received_at: datetime, channel: Channel, user: User | None = None
) -> Submission:
    """Screens, matches and validates one SC's rows, in order, and stores a verdict for every hour.

    Without a `user` the caller vouches for the submitter, as replay does.
    """
    places = {row.location for row in rows}
    named = {submitter, *(row.from_sc for row in rows), *(row.to_sc for row in rows)}
    directory = load_directory(coordinators=named, locations=places, resources=places)
    submitter = coordinator_code(submitter, directory)
    if user is not None and submitter not in user.sc_ids:
        raise PermissionDenied(f"You do not act for '{submitter}'.")

    refused: list[Refused] = []
    screened = list(_screened(submitter, rows, received_at, directory, refused))
    in_time = _locked_and_still_open(screened, refused)
    journal = Journal(received_at, submitted_by=user)
    accepted, ended = _matched(submitter, in_time, journal, refused)

    submission = Submission.objects.create(
        sc_id=submitter if directory.coordinator(submitter) else None,
        user=user,
        received_at=received_at,
        channel=channel,
        rows=[{name: value for name, value in row._asdict().items() if value != ""} for row in rows],
        accepted_hours=len(accepted),
        rejected_hours=len(refused),
    )
    chains = {(resource_of(state), state.hour) for state in journal.unsaved if resource_of(state)}
    open_hours({(state.trade.terms.market, state.hour) for state in journal.unsaved})
    journal.save()
    store_sides(submission, accepted, ended)
    store_rejections(submission, refused, journal)
    for listener in chain_listeners if chains else ():
        listener(chains, journal)
    journal.finish()
    return submission


def _screened(
    submitter: str, rows: Sequence[Row], received_at: datetime, directory: Directory, refused: list[Refused]
) -> Iterator[tuple[Row, Candidate]]:
    rulebook = load_rulebook()
    room = MAX_HOURS
    for row in rows:
        hours: list[Hour] = []
        try:
            named = hours_in(row)
            if len(named) > room:
                raise RowRefusedError(*_TOO_MANY_HOURS)
            hours, room = named, room - len(named)
            draft = draft_of(row, directory)
        except RowRefusedError as error:
            refused += [Refused(row, hour, error.refusal) for hour in hours] or [Refused(row, None, error.refusal)]
            continue
        for hour in hours:
            candidate = Candidate(submitter, draft, hour, received_at, rulebook.on(hour.trade_date), directory)
            if refusal := screen(candidate):
                refused.append(Refused(row, hour, refusal, candidate))
            else:
                yield row, candidate


def book_name(trade: Draft | Terms) -> str:
    """The lock that both sides of a trade take, with any side that they could replace and a PHY's whole chain."""
    return trade.location if trade.product == Product.PHY else trade.to_sc


def _locked_and_still_open(
    screened: list[tuple[Row, Candidate]], refused: list[Refused]
) -> list[tuple[Row, Candidate]]:
    """Takes the locks, and refuses hours whose close got there first, so nothing is accepted and then ignored."""
    hours = {candidate.hour for _, candidate in screened}
    lock_hours(hours, shared=True)
    lock_books({book_name(candidate.draft) for _, candidate in screened})
    closed = hours_past(CLOSE, hours)
    refused += [Refused(row, c.hour, too_late(c)) for row, c in screened if (c.draft.market, c.hour) in closed]
    return [(row, c) for row, c in screened if (c.draft.market, c.hour) not in closed]


def _load_book(submitter: str, candidates: Sequence[Candidate], journal: Journal) -> Book:
    terms = {terms_of(candidate.draft, candidate.hour) for candidate in candidates}
    trades = Trade.objects.filter(
        Q(from_sc=submitter) | Q(to_sc=submitter),
        trade_date__in={each.trade_date for each in terms},
        to_sc__in={each.to_sc for each in terms},
    )
    if len(names := {each.name_key for each in terms}) <= _MOST_NAMED:
        trades = trades.filter(name_key__in=names)
    known = load_trades(trades)
    labels = {candidate.hour.label for candidate in candidates}
    states = load_states(TradeHour.objects.filter(trade__in=trades, hour__in=labels), known) if known else []
    return Book(known, states, journal)


def _matched(
    submitter: str, screened: list[tuple[Row, Candidate]], journal: Journal, refused: list[Refused]
) -> tuple[list[Accepted], dict[Standing, Status]]:
    """Returns the accepted hours, and how the sides of earlier submissions ended."""
    book = _load_book(submitter, [candidate for _, candidate in screened], journal)
    stored_names = {trade: trade.name for trade in book.trades}
    accepted = []
    sent_here: dict[Standing, Accepted] = {}
    ended: dict[Standing, Status] = {}

    def end(side: Standing, outcome: Status) -> None:
        if side in sent_here:
            sent_here.pop(side).ended_as = outcome
        else:
            ended[side] = outcome

    for row, candidate in screened:
        draft = candidate.draft
        if draft.action == Action.CANCEL:
            if cancelled := book.cancel(submitter, draft, candidate.hour):
                end(cancelled, Status.CANCELLED)
                accepted.append(Accepted(row, cancelled, None, draft.reference, ended_as=Status.CANCELLED))
            else:
                refused.append(Refused(row, candidate.hour, _NOTHING_TO_CANCEL))
            continue
        side, earlier = book.submit(submitter, draft, candidate.hour)
        caution = Caution.RANGE_ENDS_AT_25 if ends_a_range_at_25(row) else ""
        if earlier:
            if earlier != side:
                caution = Caution.OTHER_SELLER_REPLACED
            elif earlier in sent_here:
                caution = Caution.REPEATED_IN_SUBMISSION
            end(earlier, Status.OBSOLETE)
        sent_here[side] = Accepted(row, side, draft.mw, draft.reference, caution)
        accepted.append(sent_here[side])
    respelled = [Trade(pk=trade.id, name=trade.name) for trade, name in stored_names.items() if trade.name != name]
    Trade.objects.bulk_update(respelled, ["name"], batch_size=500)
    return accepted, ended
