"""What has become of each hour of a submission."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from market.db.bulk import batches
from market.hours import describe_hours, place_in_day
from trades.codes import CLOSED, MATCHED_AND_OPEN, Status
from trades.explanations import CAUTIONS, explain_standing, reason_code
from trades.journal import load_states
from trades.models import Rejection, Side, Submission, TradeHour
from trades.rows import Row
from trades.state import Figures, TradeRef


@dataclass(frozen=True, slots=True)
class Verdict:
    """`code` is the rule that rejected the hour at screening, or the warning on an accepted one.

    `reason` is a code for why it stands as it does. A dry run has no submission, and its id is 0.
    """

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
    supported_mw: Decimal | None = None
    reason: str = ""

    @property
    def mw(self) -> str:
        """As it was typed."""
        return self.row.mw_in(self.hour)


@dataclass(frozen=True)
class Tally:
    """Hours are counted as screening left them: one that the close rejected later was accepted."""

    verdicts: Sequence[Verdict]
    accepted_hours: int
    rejected_hours: int
    warned_hours: int
    matched_hours: int

    @classmethod
    def of(cls, found: Sequence[Verdict]) -> "Tally":
        accepted = [each for each in found if each.trade]
        warned = sum(bool(each.code) for each in accepted)
        matched = sum(each.status in MATCHED_AND_OPEN | CLOSED for each in accepted)
        return cls(found, len(accepted), len(found) - len(accepted), warned, matched)


def with_caution(message: str, caution: str) -> str:
    return f"{message} Warning: {CAUTIONS[caution]}" if caution else message


def _place(verdict: Verdict) -> tuple[int, date, float]:
    return verdict.row.line, verdict.trade_date or date.min, place_in_day(verdict.hour or 0)


def in_order(found: Iterable[Verdict]) -> list[Verdict]:
    return sorted(found, key=_place)


def grouped(found: Iterable[Verdict]) -> list[tuple[Verdict, str]]:
    """One verdict, with its hours as text, for the hours of a row and date that fared alike."""
    alike: dict[tuple[int, date | None, str, str, str], list[Verdict]] = defaultdict(list)
    for each in found:
        alike[each.row.line, each.trade_date, each.mw, each.status, each.message].append(each)
    return [
        (group[0], describe_hours(day, (each.hour or 0 for each in group)) if day else group[0].row.hour)
        for (_, day, *_), group in alike.items()
    ]


def verdicts(submissions: Sequence[Submission]) -> Iterator[Verdict]:
    """Each hour's present state, by submission, line and time."""
    for some in batches(submissions, 100):
        yield from sorted(_verdicts(some), key=lambda verdict: (verdict.submission_id, _place(verdict)))


def _verdicts(submissions: Sequence[Submission]) -> Iterator[Verdict]:
    rows = {(each.pk, row["line"]): Row.from_json(row) for each in submissions for row in each.rows}
    rejections = Rejection.objects.filter(submission__in=submissions)
    for pk, line, day, label, code, field, message in rejections.values_list(
        "submission", "line", "trade_date", "hour", "code", "field", "message"
    ):
        yield Verdict(pk, rows[pk, line], day, label, Status.REJECTED, message, code, field, reason=code)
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
            message=with_caution(message, caution),
            code=caution,
            trade=state.trade,
            valid_mw=figures.valid_mw,
            cpt_mw=figures.cpt_mw,
            supported_mw=figures.supported_mw,
            reason=reason_code(figures),
        )
