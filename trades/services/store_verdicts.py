"""Stores the verdict on each hour of a submission, and tells SCs of rejections."""

from collections import defaultdict

from market.db.bulk import batches, write_rows
from market.domain.hours import describe_hours
from trades.domain.codes import SideRole, Status
from trades.domain.matching import Standing, terms_of
from trades.domain.screening import OVER_PMAX
from trades.domain.state import describe_trade
from trades.models import Rejection, Side, Submission
from trades.services.contract_prices import store_contract_prices
from trades.services.intake import Accepted, Refused
from trades.services.journal import Journal


def store_sides(submission: Submission, accepted: list[Accepted], ended: dict[Standing, Status]) -> None:
    outcomes = {(side.state.trade.id, side.state.hour.label, str(side.role)): how for side, how in ended.items()}
    ids = defaultdict(list)
    for trade_ids in batches({key[0] for key in outcomes}):
        standing = Side.objects.filter(trade__in=trade_ids, ended_as="")
        for side_id, trade_id, label, role in standing.values_list("id", "trade", "hour", "role"):
            if outcome := outcomes.get((trade_id, label, role)):
                ids[outcome].append(side_id)
    for outcome, side_ids in ids.items():
        for some in batches(side_ids):
            Side.objects.filter(pk__in=some).update(ended_as=outcome)
    write_rows(
        Side,
        ["submission", "line", "trade", "hour", "role", "mw", "reference", "warning", "ended_as"],
        (
            (
                submission.pk,
                e.row.line,
                e.side.state.trade.id,
                e.side.state.hour.label,
                e.side.role,
                e.mw,
                e.reference,
                e.caution,
                e.ended_as,
            )
            for e in accepted
        ),
    )
    store_contract_prices(
        (each.side.state.trade.id, each.side.role, each.side.state.hour.label, each.contract_price)
        for each in accepted
        if each.contract_price is not None
    )


def store_rejections(submission: Submission, refused: list[Refused], journal: Journal) -> None:
    if not refused:
        return
    write_rows(
        Rejection,
        ["submission", "line", "trade_date", "hour", "code", "field", "message"],
        ((submission.pk, each.row.line, *(each.hour or (None, None)), *each.refusal) for each in refused),
    )
    alike = defaultdict(list)
    for each in refused:
        alike[each.row.line, each.refusal.code, each.hour and each.hour.trade_date].append(each)
    for group in alike.values() if submission.sc_id else ():
        row, hour, refusal, candidate = group[0]
        when = ""
        if hour:
            when = f", {hour.trade_date} HE {describe_hours(hour.trade_date, (e.hour.label for e in group if e.hour))}"
        text = f"Line {row.line}{when}: rejected. {refusal.message}"
        journal.notices.add_rejection(
            str(submission.sc_id), text=text, hours=len(group), url=submission.get_absolute_url()
        )
        if refusal.code == OVER_PMAX and candidate:
            # Tariff 28.1.6.1 has both SCs told.
            terms = terms_of(candidate.draft, candidate.hour)
            other = terms.party(SideRole.TO if candidate.submitter == terms.from_sc else SideRole.FROM)
            text = (
                f"{describe_trade(terms, candidate.draft.name)}{when}: {candidate.submitter}'s side was "
                "rejected, because it is above the resource's PMax."
            )
            journal.notices.add_rejection(other, text=text, hours=len(group))
