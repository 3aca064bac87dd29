"""Proposes new MW for a matched trade or deal. No side changes until the other SC accepts."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction

from market.domain.hours import describe_hours
from market.domain.values import plain
from market.errors import ConflictError
from market.queries.lookups import load_rulebook
from trades.domain.codes import AGREED
from trades.domain.deal_periods import Dates, Windows, shared, within
from trades.domain.free_text import quoted
from trades.domain.proposals import (
    Asked,
    Change,
    NewMw,
    ProposalState,
    changes_of_deal,
    changes_of_trade,
    describe_labels,
    for_deal,
    read_new_mw,
    sizes_in,
)
from trades.domain.rows import RowRefusedError
from trades.models import Deal, Proposal, Subject, Trade
from trades.queries.consequences import of_new_mw
from trades.queries.deals import matched_deals
from trades.queries.parties import last_event_of
from trades.queries.proposals import load_views, proposals_about
from trades.services.amending import Trader
from trades.services.intake import Batch, screened
from trades.services.party_acts import checked_text, lock_subject, locked_side, require_as_seen, said_by, tell_parties
from trades.services.proposal_answers import change_deals, end_proposal, lines_of, record_lapse, rows_for
from trades.services.rehearsing import consequences_of_plans


class Proposed(NamedTuple):
    """A new proposal, and what its author should know of what was left out, replaced, or is likely to fail."""

    proposal: Proposal
    warnings: list[str]


@contextmanager
def _naming_the_field() -> Iterator[None]:
    try:
        yield
    except RowRefusedError as error:
        raise ValidationError({error.refusal.field: error.refusal.message}) from error


@transaction.atomic
def propose(trader: Trader, subject: Subject, asked: Asked) -> Proposed:
    """Makes a proposal, in place of any open one of that SC's, and tells both SCs."""
    proposal = Proposal(**said_by(trader, subject), message=checked_text(asked.message, "message", may_be_blank=True))
    other_deals: list[Deal] = []
    with _naming_the_field():
        new = read_new_mw(asked)
        if isinstance(subject, Trade):
            warnings = _fill_for_trade(proposal, subject, new, asked)
        else:
            other_deals, warnings = _fill_for_deal(proposal, subject, new, asked)

    earlier = load_views(proposals_about(subject).filter(sc=trader.sc_id, state=ProposalState.OPEN), trader.received_at)
    proposal.last_event_id = last_event_of(subject, other_deals)
    proposal.save()
    proposal.other_deals.set(other_deals)
    for each in earlier:
        if each.is_open:
            reason = f"Proposal {proposal.pk} took its place."
            end_proposal(each.proposal, ProposalState.WITHDRAWN, trader, reason=reason, texts=[reason])
            warnings.append(f"It takes the place of your proposal {each.proposal.pk}.")
        else:
            record_lapse(each, trader.received_at)

    texts = [*lines_of(proposal), f"The matched MW stand until {proposal.other_sc_id} accepts."]
    if proposal.message:
        texts.append(f"{proposal.sc_id} writes: {quoted(proposal.message)}")
    title = f"{proposal.sc_id} made proposal {proposal.pk} of new MW"
    tell_parties(proposal, title, texts, now=proposal.created_at, important_to=proposal.other_sc_id)
    return Proposed(proposal, warnings)


def _fill(proposal: Proposal, dates: Dates, changes: list[Change], hourly_mw: dict[int, Decimal]) -> None:
    if not changes:
        raise ValidationError({"mw": "Those are the matched MW already. Propose other MW."})
    proposal.start_date, proposal.end_date = dates
    proposal.stored_changes = [change.as_json() for change in changes]
    proposal.hourly_mw = {str(label): plain(mw) for label, mw in hourly_mw.items()}


def _fill_for_trade(proposal: Proposal, trade: Trade, new: NewMw, asked: Asked) -> list[str]:
    """Gives the proposal the trade's matched, open hours among those asked for, and returns the warnings."""
    day, now = trade.trade_date, proposal.created_at
    own_side = locked_side(trade, proposal.sc_id, now)
    require_as_seen(own_side.version, asked.version)
    still_open = own_side.open_hours(load_rulebook(), now)
    matched = own_side.own_hours(state for state in still_open if state.figures.status in AGREED)
    wanted = new.on(day)
    old = {label: matched[label].mw for label in wanted if label in matched}
    if not old:
        raise ConflictError("None of those hours is both matched and open.", "not_matched")
    hourly_mw = {label: wanted[label] for label in old if wanted[label] != old[label]}
    _fill(proposal, Dates(day, day), changes_of_trade(day, old, hourly_mw), hourly_mw)

    warnings = []
    meant = wanted.keys() if new.names_hours else own_side.own_hours(own_side.hours).keys()
    if left_out := meant - old.keys():
        warnings.append(f"Left out, as closed or not matched: HE {describe_hours(day, left_out)}.")
    [intake] = screened([Batch(proposal.sc_id, rows_for(own_side, hourly_mw))], now, None)
    if intake.refused:
        warnings.append(f"As things stand it cannot be accepted. {intake.refused[0].refusal.message}")
    consequences = of_new_mw(trade, hourly_mw, proposal.user)
    return warnings + [f"If it is accepted: {each.message}" for each in consequences]


def _fill_for_deal(proposal: Proposal, deal: Deal, new: NewMw, asked: Asked) -> tuple[list[Deal], list[str]]:
    """Gives the proposal the deal's dates among those asked for. It returns the matching deals, and the warnings."""
    now = proposal.created_at
    lock_subject(deal, now)
    require_as_seen(deal.version, asked.version)
    wanted = Dates(asked.start_date or deal.first_date, asked.end_date or deal.last_date)
    if asked.end_date and asked.start_date and wanted.last < wanted.first:
        raise ValidationError({"end_date": f"The end date is before {wanted.first}. Correct one of them."})
    unclosed = Windows(load_rulebook(), deal.market, now).unclosed
    periods = within(shared(deal.periods), Dates(max(wanted.first, unclosed.first), wanted.last))
    if not periods:
        raise ConflictError("The deal has no open or later hour on those dates.", "not_matched")
    dates = Dates(periods[0].first_date, periods[-1].last_date)
    other_deals = matched_deals(deal, dates, now)
    if not other_deals:
        raise ConflictError(f"The two SCs' deals do not match in every open or later hour {dates}.", "not_matched")

    proposal.mw, named = for_deal(new, periods)
    absent = named.keys() - sizes_in(periods).keys()
    hourly_mw = {label: mw for label, mw in named.items() if label not in absent}
    if absent and not hourly_mw:
        raise ValidationError({"hours": "The deal has none of those hours."})
    _fill(proposal, dates, changes_of_deal(periods, proposal.mw, hourly_mw), hourly_mw)

    warnings = []
    if (asked.start_date or dates.first, asked.end_date or dates.last) != dates:
        warnings.append(f"It runs {dates}. The other dates have closed, or are not in the deal.")
    if absent:
        warnings.append(f"Left out, as not in the deal: HE {describe_labels(absent)}.")
    try:
        plans = change_deals(proposal, deal, proposal.user, proposal.sc_id, now, dry_run=True)
    except ConflictError as error:
        return other_deals, [*warnings, f"As things stand it cannot be accepted. {error.message}"]
    own = (plan for plan in plans if plan.deal.sc_id == proposal.sc_id)
    warnings += [text for plan in own for text in plan.warnings]
    consequences = consequences_of_plans(plans, user=proposal.user, now=now)
    return other_deals, warnings + [f"If it is accepted: {each.message}" for each in consequences]
