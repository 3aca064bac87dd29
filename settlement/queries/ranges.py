"""An SC's statements over a range of trade dates: their lines, and what they lack."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from itertools import pairwise

from django.core.exceptions import ValidationError
from django.db.models import BigIntegerField, Case, FloatField, QuerySet, Value, When
from django.db.models.functions import Cast, Coalesce

from market.domain.hours import ONE_DAY, REPEATED_HOUR, place_in_day
from market.domain.values import counted
from market.queries.lookups import load_rulebook
from settlement.domain.lines import CSV_COLUMNS, StatementLine
from settlement.domain.ranges import DateRange, Selection, versions_as_text
from settlement.models import Line, Statement
from settlement.queries.filtering import narrowed, unknown_in
from settlement.queries.statements import both_sides, hours_waiting
from trades.queries.waiting import WaitingHours

COLUMNS = (*CSV_COLUMNS, "version", "rule_set")
# The order of `in_order`, for the database.
_STATEMENT_ORDER = (
    "market",
    Coalesce("trade_id", 0, output_field=BigIntegerField()),
    "location",
    Case(When(hour=REPEATED_HOUR, then=Value(place_in_day(REPEATED_HOUR))), default=Cast("hour", FloatField())),
    "id",
)


def waiting_sentences(waiting: Iterable[WaitingHours]) -> list[str]:
    return [
        f"{each.trade_date} has no line yet for {counted(each.hour_count, f'{each.market} hours')}, "
        f"waiting for {each.what}."
        for each in waiting
    ]


@dataclass(frozen=True)
class Gaps:
    """What a range's statements lack, whatever the filters.

    `superseded` are the later versions that were not used. `unknown_filters` says which filters look misspelt.
    """

    without_statement: list[DateRange]
    held: list[Statement]
    waiting: list[WaitingHours]
    superseded: list[Statement]
    unknown_filters: list[str]

    @property
    def sentences(self) -> list[str]:
        said = list(self.unknown_filters)
        if self.without_statement:
            said.append(f"There is no statement for {', '.join(map(str, self.without_statement))}.")
        for each in self.held:
            said.append(f"{each.trade_date} has {counted(each.held_count, 'held lines')}, with no amount yet.")
        said += waiting_sentences(self.waiting)
        for each in self.superseded:
            said.append(f"{each.trade_date} now has version {each.version}, which is not used here.")
        return said


class SettledRange:
    """The statements that a selection rests on, one version for each date that has any.

    They are chosen once, as this is made, and a published statement never changes. So all that is read through it
    fits together, whatever is published meanwhile. The caller must have checked that its user settles for the SC.
    """

    def __init__(self, selection: Selection) -> None:
        self.selection = selection
        dates = selection.dates
        every = Statement.objects.filter(sc=selection.sc_id, trade_date__range=(dates.first, dates.last))
        every = every.select_related("run").defer("run__costs").order_by("trade_date", "version")
        self._latest = {each.trade_date: each for each in every}
        self.statements = self._latest
        if selection.versions is not None:
            asked = {day: version for day, version in zip(dates.days, selection.versions, strict=True) if version}
            self.statements = {each.trade_date: each for each in every if asked.get(each.trade_date) == each.version}
            if lacking := sorted(asked.keys() - self.statements.keys()):
                raise ValidationError({"versions": f"{lacking[0]} has no version {asked[lacking[0]]}."})

    @property
    def version_numbers(self) -> list[int]:
        """Each date's version, or 0 where there is no statement."""
        return [self.statements[day].version if day in self.statements else 0 for day in self.selection.dates.days]

    @property
    def versions(self) -> str:
        """The value of the parameter `versions` that asks for these same statements again."""
        return versions_as_text(self.version_numbers)

    @property
    def rule_sets(self) -> list[str]:
        """The names of the rule sets under which the statements were made."""
        return list(dict.fromkeys(each.run.rule_set for each in self.statements.values()))

    def rule_sets_on(self, days: Iterable[date]) -> list[str]:
        """The names of these dates' rule sets, whether or not they have been settled."""
        rulebook = load_rulebook()
        names = (self.statements[day].run.rule_set if day in self.statements else rulebook.on(day).name for day in days)
        return list(dict.fromkeys(names))

    @property
    def superseded(self) -> list[Statement]:
        """The latest versions that are not among its statements."""
        return [each for day, each in self._latest.items() if self.statements.get(day) != each]

    def gaps(self, now: datetime) -> Gaps:
        dates = self.selection.dates
        edges = pairwise([dates.first - ONE_DAY, *self.statements, dates.last + ONE_DAY])
        between = (DateRange(before + ONE_DAY, after - ONE_DAY) for before, after in edges)
        return Gaps(
            without_statement=[each for each in between if each.day_count > 0],
            held=[each for each in self.statements.values() if each.held_count],
            waiting=hours_waiting([self.selection.sc_id], now, dates.first, dates.last),
            superseded=self.superseded,
            unknown_filters=unknown_in(self.selection.filters, self.statements.values()),
        )

    def _stored_on(self, day: date) -> QuerySet[Line]:
        return narrowed(self.statements[day].lines, self.selection.sc_id, self.selection.filters)

    def lines_on(self, day: date, part: slice = slice(None)) -> Iterator[StatementLine]:
        """The lines of one date that the filters admit, or a part of them, in a statement's order."""
        if day not in self.statements:
            return
        for line in both_sides(day, self._stored_on(day).order_by(*_STATEMENT_ORDER)[part]):
            if line.sc_id == self.selection.sc_id:
                yield line

    def lines(self) -> Iterator[StatementLine]:
        """All the lines that the filters admit, date by date. They are streamed."""
        for day in self.statements:
            yield from self.lines_on(day)

    @property
    def line_counts(self) -> dict[date, int]:
        """How many lines the filters admit on each date."""
        if not self.selection.filters.in_use:
            return {day: each.line_count for day, each in self.statements.items()}
        return {day: self._stored_on(day).count() for day in self.statements}

    def rows(self) -> Iterator[tuple[object, ...]]:
        """The lines' values for `COLUMNS`."""
        for day, statement in self.statements.items():
            source = statement.version, statement.run.rule_set
            for line in self.lines_on(day):
                yield line.csv_row + source
