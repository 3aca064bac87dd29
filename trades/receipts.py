"""What has become of each hour of a submission."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from market.db.bulk import batches
from market.hours import place_in_day
from trades.codes import Status
from trades.explanations import CAUTIONS, explain_standing
from trades.journal import load_states
from trades.models import Rejection, Side, Submission, TradeHour
from trades.rows import Row
from trades.state import Figures, TradeRef


@dataclass(frozen=True, slots=True)
class Verdict:
    """`code` is the rule that rejected the hour at screening, or the warning on an accepted one."""

    submission_id: int
    row: Row
    trade_date: date | None
    hour: int | None
    status: str
    message: str
    code: str = ""
    field: str = ""
    trade: TradeRef | None = None
    valid_mw: Decimal | None = None
    cpt_mw: Decimal | None = None


def verdicts(submissions: Sequence[Submission]) -> Iterator[Verdict]:
    """Each hour's present state, by submission, line and time."""
    for some in batches(submissions, 100):
        yield from sorted(
            _verdicts(some),
            key=lambda v: (v.submission_id, v.row.line, v.trade_date or date.min, place_in_day(v.hour or 0)),
        )


def _verdicts(submissions: Sequence[Submission]) -> Iterator[Verdict]:
    rows = {(each.pk, row["line"]): Row(**row) for each in submissions for row in each.rows}
    rejections = Rejection.objects.filter(submission__in=submissions)
    for pk, line, day, label, code, field, message in rejections.values_list(
        "submission", "line", "trade_date", "hour", "code", "field", "message"
    ):
        yield Verdict(pk, rows[pk, line], day, label, Status.REJECTED, message, code, field)
    sides = Side.objects.filter(submission__in=submissions)
    hours = TradeHour.objects.filter(trade__in=sides.values("trade"))
    states = {(state.trade.id, state.hour.label): state for state in load_states(hours)}
    for pk, line, trade_id, label, caution, ended_as in sides.values_list(
        "submission", "line", "trade", "hour", "warning", "ended_as"
    ):
        state = states[trade_id, label]
        figures = Figures(ended_as) if ended_as else state.figures
        message = explain_standing(state.trade.terms, figures)
        yield Verdict(
            pk,
            rows[pk, line],
            *state.hour,
            status=figures.status,
            message=f"{message} Warning: {CAUTIONS[caution]}" if caution else message,
            code=caution,
            trade=state.trade,
            valid_mw=figures.valid_mw,
            cpt_mw=figures.cpt_mw,
        )
