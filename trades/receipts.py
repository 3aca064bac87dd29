"""What has become of each hour of a submission."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from market.db.reading import select
from market.hours import describe_hours, place_in_day
from trades.codes import AGREED, Status
from trades.explanations import CAUTIONS, explain_standing, reason_code
from trades.journal import select_states
from trades.models import Rejection, Side, Submission
from trades.rows import Row
from trades.state import Figures, TradeRef


class Verdict(NamedTuple):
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
        matched = sum(each.status in AGREED for each in accepted)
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


def verdicts(submissions: Iterable[Submission], rows: Mapping[int, Row] | None = None) -> Iterator[Verdict]:
    """Each hour's present state, by submission, line and time. A caller that has the `rows` gives them, by line."""
    for submission in submissions:
        yield from in_order(_verdicts(submission, rows or {row["line"]: Row.from_json(row) for row in submission.rows}))


def _verdicts(submission: Submission, rows: Mapping[int, Row]) -> Iterator[Verdict]:
    pk = submission.pk
    if submission.rejected_hours:
        rejections = Rejection.objects.filter(submission=pk).order_by("pk")
        for line, day, label, code, field, message in rejections.values_list(
            "line", "trade_date", "hour", "code", "field", "message"
        ):
            yield Verdict(pk, rows[line], day, label, Status.REJECTED, message, code, field, reason=code)
    sides = select(Side, ("line", "trade", "hour", "warning", "ended_as"), submission=[pk])
    states = {(state.trade.id, state.hour.label): state for state in select_states(trade={side[1] for side in sides})}
    for line, trade_id, label, caution, ended_as in sides:
        state = states[trade_id, label]
        figures = Figures(ended_as) if ended_as else state.figures
        message = with_caution(explain_standing(state.trade.terms, figures), caution)
        mw = figures.valid_mw, figures.cpt_mw, figures.supported_mw
        yield Verdict(
            pk, rows[line], *state.hour, figures.status, message, caution, "", state.trade, *mw, reason_code(figures)
        )
