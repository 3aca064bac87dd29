"""The entry page's grid: a line of hours for each trade date, holding what was typed as text."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Self

from market.domain.hours import Hour, carried_over, describe_hours, hour_starts, hours_of
from market.domain.master_data import Rulebook
from market.domain.number_styles import AmbiguousNumberError, NumberStyle
from market.domain.values import parse_date
from trades.domain.codes import Action
from trades.domain.rows import TradeRow, numbered
from trades.queries.verdicts import Verdict

MOST_DAYS = 14
CANCEL_MARK = "x"
_MOST_CHARACTERS = 200
_CELL_NAME = re.compile(r"(?P<prefix>mw|parked)-(?P<day>\d{4}-\d\d-\d\d)-(?P<label>\d\d?)", re.ASCII)


@dataclass(frozen=True)
class GridCell:
    """One hour's input, with the verdict on it after a check."""

    hour: Hour
    text: str
    is_open: bool
    verdict: Verdict | None

    @property
    def name(self) -> str:
        return f"mw-{self.hour.trade_date}-{self.hour.label}"

    @property
    def is_at_fault(self) -> bool:
        return self.verdict is not None and self.verdict.field in ("hour", "mw")


def _hour_named(name: str, prefix: str) -> Hour | None:
    """The hour in an input's name, such as `mw-2026-07-15-7`, if the name has this prefix and the hour exists."""
    found = _CELL_NAME.fullmatch(name)
    if not found or found["prefix"] != prefix:
        return None
    try:
        hour = Hour(parse_date(found["day"]), int(found["label"]))
    except ValueError:
        return None
    return hour if hour.exists else None


def _cells_named(prefix: str, inputs: Mapping[str, object]) -> dict[date, dict[int, str]]:
    """The text of the inputs with this prefix. A day whose inputs are all blank is kept, with no hours."""
    typed: dict[date, dict[int, str]] = defaultdict(dict)
    for name, value in inputs.items():
        if hour := _hour_named(name, prefix):
            typed[hour.trade_date][hour.label] = str(value).replace("\x00", "").strip()[:_MOST_CHARACTERS]
    return {day: {label: text for label, text in typed[day].items() if text} for day in sorted(typed)[:MOST_DAYS]}


@dataclass
class EntryGrid:
    """The text typed in each hour of each date.

    `parked` are days that a shorter range hides, as happens while a date is being typed. They are never sent.
    `copied` are days that the page filled from another day.
    """

    typed: dict[date, dict[int, str]]
    parked: dict[date, dict[int, str]] = field(default_factory=dict)
    copied: Sequence[date] = ()

    @classmethod
    def from_inputs(cls, inputs: Mapping[str, object]) -> Self:
        return cls(_cells_named("mw", inputs), _cells_named("parked", inputs))

    @property
    def is_empty(self) -> bool:
        return not any(self.typed.values())

    def moved_to(self, days: Sequence[date]) -> "EntryGrid":
        """The grid on these dates. A new date starts as a copy of the one that was in its place, or of the last."""
        shown = list(self.typed)
        if not shown:
            return EntryGrid({day: {} for day in days})
        if self.typed.keys().isdisjoint(days):
            known, parked = self.typed, {}
        else:
            known = self.parked | self.typed
            parked = {day: cells for day, cells in known.items() if day not in days}
        typed, copied = {}, []
        for place, day in enumerate(days):
            source = day if day in known else shown[min(place, len(shown) - 1)]
            typed[day] = carried_over(known[source], source, day)
            if day not in known and typed[day] and len(days) > 1:
                copied.append(day)
        return EntryGrid(typed, parked, copied)

    def erase(self, hours: Iterable[Hour]) -> None:
        for hour in hours:
            self.typed[hour.trade_date].pop(hour.label, None)

    def fill(self, hours: Iterable[Hour], text: str) -> None:
        for hour in hours:
            self.typed[hour.trade_date][hour.label] = text

    def rows(self, terms: TradeRow) -> list[TradeRow]:
        """For each date, a row that enters its MW and a row that cancels its marked hours."""
        style = NumberStyle(lambda: (text for day in self.typed.values() for text in day.values()), "\t")
        ambiguous: list[str] = []

        def clean(text: str) -> str:
            try:
                return style.plain(text)
            except AmbiguousNumberError:
                ambiguous.append(text)
                return text

        def of_day(day: date, typed: Mapping[int, str]) -> Iterator[TradeRow]:
            sizes = {
                label: clean(typed[label])
                for label in hour_starts(day)
                if label in typed and typed[label].lower() != CANCEL_MARK
            }
            if sizes:
                yield terms.with_mw(day, sizes)._replace(ambiguous=ambiguous or None)
            if cancelled := typed.keys() - sizes.keys():
                yield terms._replace(
                    action=Action.CANCEL.value, trade_date=str(day), hour=describe_hours(day, cancelled)
                )

        return numbered(row for day, typed in self.typed.items() for row in of_day(day, typed))

    def cells(
        self, market: str, rulebook: Rulebook, now: datetime, verdicts: Iterable[Verdict]
    ) -> dict[date, list[GridCell]]:
        """Every hour of each date, as the page draws it."""
        verdict_on = {(each.trade_date, each.hour): each for each in verdicts}

        def cell(hour: Hour) -> GridCell:
            text = self.typed[hour.trade_date].get(hour.label, "")
            return GridCell(hour, text, rulebook.is_open(market, hour, now), verdict_on.get(hour))

        return {day: [cell(hour) for hour in hours_of(day)] for day in self.typed}
