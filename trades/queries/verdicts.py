"""What has become of each hour of a submission."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from market.db.prepared import run_prepared
from market.domain.hours import Hour, describe_hours, place_in_day
from market.domain.values import counted
from trades.domain.codes import AGREED, Status
from trades.domain.explanations import explain_standing, reason_code, with_caution
from trades.domain.rows import TradeRow
from trades.domain.state import Figures, TradeRef
from trades.models import Rejection, Side, Submission
from trades.queries.states import STORED_FIGURES, select_trades
from trades.queries.waiting import Waits

_SIDES_AND_FIGURES = (
    f"SELECT s.trade_id, s.line, s.hour, s.warning, s.ended_as, s.mw, {', '.join(Figures._fields)} FROM trades_side s "
    "JOIN trades_tradehour h ON h.trade_id = s.trade_id AND h.hour = s.hour WHERE s.submission_id = %s"
)


class Verdict(NamedTuple):
    """What has become of one submitted hour.

    `code` is the rule that rejected the hour at screening, or the warning on an accepted one. `reason` is a code for
    why it stands as it does. `is_cancel` marks an accepted hour that withdrew a side, rather than entering one. A dry
    run has no submission, so its `submission_id` is 0.
    """

    submission_id: int
    row: TradeRow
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
    waiting_for: str = ""
    is_cancel: bool = False

    @property
    def mw(self) -> str:
        """The hour's MW, as they were typed."""
        return self.row.mw_in(self.hour)


@dataclass(frozen=True)
class Tally:
    """Some verdicts, and their counts.

    Hours are counted as screening left them: one that the close rejected later was accepted.

    `accepted_hours` are all that passed screening, so they include `cancelled_hours`.
    """

    verdicts: Sequence[Verdict]
    accepted_hours: int
    rejected_hours: int
    warned_hours: int
    matched_hours: int
    cancelled_hours: int = 0

    @classmethod
    def of(cls, found: Sequence[Verdict]) -> "Tally":
        accepted = [each for each in found if each.trade]
        return cls(
            verdicts=found,
            accepted_hours=len(accepted),
            rejected_hours=len(found) - len(accepted),
            warned_hours=sum(1 for each in accepted if each.code),
            matched_hours=sum(1 for each in accepted if each.status in AGREED),
            cancelled_hours=sum(1 for each in accepted if each.is_cancel),
        )

    @property
    def entered_hours(self) -> int:
        return self.accepted_hours - self.cancelled_hours

    @property
    def lapsed_hours(self) -> int:
        """Those that were accepted, and then rejected at the close for want of a match."""
        return sum(each.trade is not None and each.status == Status.REJECTED for each in self.verdicts)

    @property
    def waiting_hours(self) -> int:
        return sum(bool(each.waiting_for) for each in self.verdicts)

    @property
    def is_clean(self) -> bool:
        return not (self.rejected_hours or self.lapsed_hours or self.waiting_hours)

    @property
    def summary(self) -> str:
        """Such as "16 hours accepted, 16 cancelled, 0 rejected"."""
        return self._summary("")

    @property
    def forecast(self) -> str:
        """The `summary` of a dry run."""
        return self._summary("would be ")

    def _summary(self, mood: str) -> str:
        done = f"{counted(self.entered_hours, 'hours')} {mood}accepted"
        if self.cancelled_hours and self.entered_hours:
            done += f", {self.cancelled_hours:,} cancelled"
        elif self.cancelled_hours:
            done = f"{counted(self.cancelled_hours, 'hours')} {mood}cancelled"
        return f"{done}, {self.rejected_hours:,} rejected"


def with_cancelled_hours(submissions: QuerySet[Submission]) -> QuerySet[Submission]:
    """Gives each submission `cancelled_hours`: how many of its accepted hours withdrew a side."""
    cancels = Side.objects.filter(submission=OuterRef("pk"), mw=None).values("submission").annotate(hours=Count("pk"))
    return submissions.annotate(cancelled_hours=Coalesce(Subquery(cancels.values("hours")), 0))


def _place(verdict: Verdict) -> tuple[int, date, float]:
    return verdict.row.line, verdict.trade_date or date.min, place_in_day(verdict.hour or 0)


def in_order(found: Iterable[Verdict]) -> list[Verdict]:
    """Sorts verdicts by line, and then by time."""
    return sorted(found, key=_place)


def grouped(found: Iterable[Verdict]) -> list[tuple[Verdict, str]]:
    """One verdict, with its hours as text, for the hours of a row and date that fared alike."""
    alike: dict[tuple[int, date | None, str, str, str], list[Verdict]] = defaultdict(list)
    for each in found:
        alike[each.row.line, each.trade_date, each.mw, each.status, each.message].append(each)
    return [(group[0], _hours_as_text(group)) for group in alike.values()]


def _hours_as_text(group: Sequence[Verdict]) -> str:
    first = group[0]
    if first.trade_date is None:
        return first.row.hour  # they could not be read, so they are shown as they were typed
    return describe_hours(first.trade_date, (each.hour or 0 for each in group))


def verdicts(
    submissions: Iterable[Submission], rows: Mapping[int, TradeRow] | None = None, waits: Waits | None = None
) -> Iterator[Verdict]:
    """Each hour's present state, by submission, line and time. A caller that has the `rows` gives them, by line.

    With `waits`, an hour that is held up says what it waits for.
    """
    for submission in submissions:
        its_rows = rows or {row["line"]: TradeRow.from_json(row) for row in submission.rows}
        found = list(_on_sides(submission, its_rows, waits))
        # Accepted hours have no side if the submission was set aside partway.
        if submission.rejected_hours or len(found) < submission.accepted_hours:
            found = [*_on_rejections(submission, its_rows), *found]
        yield from in_order(found)


def _on_rejections(submission: Submission, rows: Mapping[int, TradeRow]) -> Iterator[Verdict]:
    rejections = Rejection.objects.filter(submission=submission.pk).order_by("pk")
    columns = ("line", "trade_date", "hour", "code", "field", "message")
    for line, day, label, code, field, message in rejections.values_list(*columns):
        yield Verdict(submission.pk, rows[line], day, label, Status.REJECTED, message, code, field, reason=code)


def _on_sides(submission: Submission, rows: Mapping[int, TradeRow], waits: Waits | None) -> Iterator[Verdict]:
    submission_id = submission.pk
    sides = run_prepared(_SIDES_AND_FIGURES, [submission_id])
    trades = {trade.id: trade for trade in select_trades(id={side[0] for side in sides})}
    for side in sides:
        trade_id, line, label, caution, ended_as, sent_mw = side[:6]
        trade = trades[trade_id]
        terms = trade.terms
        figures = Figures(ended_as) if ended_as else STORED_FIGURES[side[6:]]
        wait = waits.of(terms, Hour(terms.trade_date, label), figures) if waits else None
        # By position, because this runs for every hour and keywords are slower.
        yield Verdict(
            submission_id,
            rows[line],
            terms.trade_date,
            label,
            figures.status,
            with_caution(explain_standing(terms, figures, wait), caution),
            caution,
            "",
            trade,
            figures.valid_mw,
            figures.cpt_mw,
            figures.supported_mw,
            reason_code(figures),
            wait or "",
            sent_mw is None,
        )
