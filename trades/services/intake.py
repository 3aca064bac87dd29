"""Screens and matches rows in memory. A submission then stores the result, and a dry run does not."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from market.domain.hours import Hour
from market.domain.master_data import Directory, Rulebook
from market.domain.roles import ScRole
from market.models import User
from market.queries.lookups import load_directory, load_rulebook
from trades.domain.codes import Action, Caution, Status
from trades.domain.drafts import Drafts, coordinator_code
from trades.domain.matching import Book, Standing, terms_of
from trades.domain.row_hours import caution_on, hours_in
from trades.domain.rows import Refusal, RowRefusedError, TradeRow
from trades.domain.screening import Candidate, screen
from trades.domain.state import History
from trades.domain.twins import BookWithTwins
from trades.queries.states import select_states, select_trades

MAX_HOURS = 200_000
_NOTHING_TO_CANCEL = Refusal("NOTHING_TO_CANCEL", "hour", "You have no such side standing. Check its terms and hour.")
ALL_OR_NOTHING = Refusal("ALL_OR_NOTHING", "", "This hour is good, but you asked for all or nothing and others failed.")
_TOO_MANY_HOURS = Refusal(
    "TOO_MANY_HOURS", "hour", f"A submission holds at most {MAX_HOURS:,} hours. Send this row in another."
)


class Batch(NamedTuple):
    """One SC's rows. Their lines differ."""

    submitter: str
    rows: Sequence[TradeRow]


class Refused(NamedTuple):
    row: TradeRow
    hour: Hour | None
    refusal: Refusal
    candidate: Candidate | None = None


@dataclass(slots=True)
class Accepted:
    row: TradeRow
    side: Standing
    mw: Decimal | None
    reference: str
    caution: str = ""
    ended_as: str = ""
    contract_price: Decimal | None = None


@dataclass
class Intake:
    """One batch on its way in. `ended` says how sides of earlier submissions ended."""

    submitter: str
    is_known_sc: bool
    rows: Sequence[TradeRow]
    passed: list[tuple[TradeRow, Candidate]] = field(default_factory=list)
    refused: list[Refused] = field(default_factory=list)
    accepted: list[Accepted] = field(default_factory=list)
    ended: dict[Standing, Status] = field(default_factory=dict)


def screened(batches: Iterable[Batch], received_at: datetime, user: User | None) -> list[Intake]:
    """Without a `user` the caller vouches for the submitters, as replay does."""
    rulebook, intakes = load_rulebook(), []
    for submitter, rows in batches:
        if user is not None:
            submitter = user.acting_as(ScRole.TRADER, submitter, field="submitter")
        places = {row.location for row in rows}
        named = {submitter, *(row.from_sc for row in rows), *(row.to_sc for row in rows)}
        directory = load_directory(coordinators=named, locations=places, resources=places)
        intakes.append(Intake(coordinator_code(submitter, directory), bool(directory.coordinator(submitter)), rows))
        _screen(intakes[-1], received_at, rulebook, directory)
    return intakes


def _screen(intake: Intake, received_at: datetime, rulebook: Rulebook, directory: Directory) -> None:
    room = MAX_HOURS
    drafts = Drafts(directory)
    memo: dict[Hashable, Any] = {}
    for row in intake.rows:
        try:
            if room < 0 or len(hours := hours_in(row)) > room:
                room = -1  # the rest are refused without being expanded, which could take minutes
                raise RowRefusedError(*_TOO_MANY_HOURS)
        except RowRefusedError as error:
            intake.refused.append(Refused(row, None, error.refusal))
            continue
        room -= len(hours)
        for hour in hours:
            if isinstance(draft := drafts.of(row, row.mw_in(hour.label)), Refusal):
                intake.refused.append(Refused(row, hour, draft))
                continue
            rules = rulebook.on(hour.trade_date)
            candidate = Candidate(intake.submitter, draft, hour, received_at, rules, directory, memo)
            if refusal := screen(candidate):
                intake.refused.append(Refused(row, hour, refusal, candidate))
            else:
                intake.passed.append((row, candidate))


def load_book(intakes: Collection[Intake], history: History) -> Book:
    candidates = [candidate for intake in intakes for _, candidate in intake.passed]
    submitters = {intake.submitter for intake in intakes}
    terms = {terms_of(each.draft, each.hour) for each in candidates}
    alike = {name: {getattr(each, name) for each in terms} for name in ("trade_date", "name_key")}
    buyers = {each.to_sc for each in terms}
    sales = select_trades(from_sc=submitters, **alike) if buyers - submitters else []
    known = select_trades(to_sc=buyers & submitters, **alike) + [
        each for each in sales if each.terms.to_sc not in submitters
    ]
    labels = {candidate.hour.label for candidate in candidates}
    states = [state for state in select_states(known, trade=[each.id for each in known]) if state.hour.label in labels]
    if any(each.terms.former_key for each in known):
        return BookWithTwins(known, states, history)
    return Book(known, states, history)


def match(intake: Intake, book: Book) -> None:
    """Enters the hours that passed screening, in order."""
    sent_here: dict[Standing, Accepted] = {}

    def end(side: Standing, outcome: Status) -> None:
        if side in sent_here:
            sent_here.pop(side).ended_as = outcome
        else:
            intake.ended[side] = outcome

    for row, candidate in intake.passed:
        draft = candidate.draft
        if draft.action == Action.CANCEL:
            if cancelled := book.cancel(intake.submitter, draft, candidate.hour):
                end(cancelled, Status.CANCELLED)
                intake.accepted.append(Accepted(row, cancelled, None, draft.reference, ended_as=Status.CANCELLED))
            else:
                intake.refused.append(Refused(row, candidate.hour, _NOTHING_TO_CANCEL))
            continue
        side, earlier = book.submit(intake.submitter, draft, candidate.hour)
        caution = caution_on(row, candidate.hour)
        if earlier:
            if earlier != side:
                caution = Caution.OTHER_SELLER_REPLACED
            elif earlier in sent_here:
                caution = Caution.REPEATED_IN_SUBMISSION
            end(earlier, Status.OBSOLETE)
        sent_here[side] = Accepted(row, side, draft.mw, draft.reference, caution, contract_price=draft.contract_price)
        intake.accepted.append(sent_here[side])


def with_nothing_accepted(intake: Intake) -> Intake:
    good = [Refused(each.row, each.side.state.hour, ALL_OR_NOTHING) for each in intake.accepted]
    return replace(intake, passed=[], accepted=[], ended={}, refused=[*intake.refused, *good])
