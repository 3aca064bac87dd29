"""The dry run: what would become of some rows. It takes no lock and stores nothing."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime

from market.domain.codes import Product
from market.models import User
from market.registry import Registry
from trades.domain.codes import SideRole, Status, Step
from trades.domain.explanations import explain, explain_estimate, reason_code
from trades.domain.matching import Standing
from trades.domain.state import Estimate, Figures, HourState
from trades.queries.verdicts import Verdict, in_order, with_caution
from trades.services.intake import Accepted, Batch, Refused, load_book, match, screened, with_nothing_accepted

# Given every PHY hour that the rows would change, and the sides that they would enter. It may answer only from
# what each side's SC can see already: its own resource's bid, or a trade that it holds.
Estimator = Callable[[Sequence[HourState], Sequence[Standing]], Mapping[Standing, Estimate]]
support_estimators: Registry[Estimator] = Registry("support estimator")


class _Changes:
    """Stands in for the journal. It only notes which hours of PHYs the rows would change."""

    def __init__(self) -> None:
        self.physical: dict[HourState, None] = {}

    def record(self, state: HourState, step: Step, *, side: str = "", shown: Figures | None = None) -> None:
        if state.trade.terms.product == Product.PHY:
            self.physical[state] = None


def dry_run_verdicts(
    batches: Sequence[Batch], *, user: User, now: datetime, all_or_nothing: bool = False
) -> list[Verdict]:
    """Screens and matches rows as a submission would, and estimates the support of PHYs instead of validating them."""
    intakes = screened(batches, now, user)
    changes = _Changes()
    book = load_book(intakes, changes)
    for intake in intakes:
        match(intake, book)
    if all_or_nothing and any(intake.refused for intake in intakes):
        intakes = [with_nothing_accepted(intake) for intake in intakes]

    refused = [each for intake in intakes for each in intake.refused]
    accepted = [each for intake in intakes for each in intake.accepted]
    estimates = _estimates(accepted, changes)
    found = [_rejection(each) for each in refused]
    found += [_verdict(each, estimates.get(each.side)) for each in accepted]
    return in_order(found)


def _estimates(accepted: Sequence[Accepted], changes: _Changes) -> dict[Standing, Estimate]:
    """Asks `validation/queries/estimates.py`, which `intersc/registrations.py` registers, about the PHYs."""
    sides = [each.side for each in accepted if not each.ended_as and each.side.state in changes.physical]
    estimates: dict[Standing, Estimate] = {}
    if sides:
        for estimator in support_estimators:
            estimates |= estimator(list(changes.physical), sides)
    return estimates


def _rejection(refused: Refused) -> Verdict:
    return Verdict(
        submission_id=0,
        row=refused.row,
        trade_date=refused.trade_date,
        hour=refused.label,
        status=Status.REJECTED,
        message=refused.refusal.message,
        code=refused.refusal.code,
        field=refused.refusal.field,
        reason=refused.refusal.code,
    )


def _verdict(accepted: Accepted, estimate: Estimate | None) -> Verdict:
    state, role = accepted.side
    terms = state.trade.terms
    figures = Figures(accepted.ended_as) if accepted.ended_as else state.figures
    message = explain(terms, figures)
    if accepted.ended_as:
        estimate = None
    elif terms.product == Product.PHY and accepted.mw is not None:
        message += f" {explain_estimate(terms, accepted.mw, estimate, sells=role == SideRole.FROM)}"
    return Verdict(
        submission_id=0,
        row=accepted.row,
        trade_date=state.hour.trade_date,
        hour=state.hour.label,
        status=figures.status,
        message=with_caution(message, accepted.caution),
        code=accepted.caution,
        trade=state.trade,
        supported_mw=estimate.mw if estimate else None,
        reason=f"CUT_{estimate.cause}" if estimate and estimate.cause else reason_code(figures),
        is_cancel=accepted.mw is None,
    )
