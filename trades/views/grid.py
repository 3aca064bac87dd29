"""The entry page's grid: a line of hours for each trade date, holding what was typed as text."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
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
_CELL_NAME = re.compile(r"(mw|parked)-(\d{4}-\d\d-\d\d)-(\d\d?)", re.ASCII)


@dataclass(frozen=True)
class GridCell:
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


def _cells_named(prefix: str, inputs: Mapping[str, object]) -> dict[date, dict[int, str]]:
    typed: dict[date, dict[int, str]] = defaultdict(dict)
    for name in inputs:
        with suppress(ValueError):
            found = _CELL_NAME.fullmatch(name)
            if found and found[1] == prefix and (hour := Hour(parse_date(found[2]), int(found[3]))).exists:
                typed[hour.trade_date][hour.label] = str(inputs[name]).replace("\x00", "").strip()[:200]
    return {day: {label: text for label, text in typed[day].items() if text} for day in sorted(typed)[:MOST_DAYS]}


@dataclass
class EntryGrid:
    """`parked` are days that a shorter range hides, as happens while a date is being typed. They are never sent."""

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
        """A date that is new to the grid starts as a copy of the one that was in its place, or of the last."""
        shown = list(self.typed)
        if not shown:
            return EntryGrid({day: {} for day in days})
        known = self.typed if self.typed.keys().isdisjoint(days) else self.parked | self.typed
        sources = {day: day if day in known else shown[min(n, len(shown) - 1)] for n, day in enumerate(days)}
        typed = {day: carried_over(known[source], source, day) for day, source in sources.items()}
        parked = {day: known[day] for day in known if day not in typed} if known is not self.typed else {}
        return EntryGrid(typed, parked, [day for day in days if day not in known and typed[day] and len(days) > 1])

    def erase(self, hours: Iterable[Hour]) -> None:
        for hour in hours:
            self.typed[hour.trade_date].pop(hour.label, None)

    def fill(self, hours: Iterable[Hour], text: str) -> None:
        for hour in hours:
            self.typed[hour.trade_date][hour.label] = text

    def rows(self, terms: TradeRow) -> list[TradeRow]:
        style = NumberStyle(lambda: (text for day in self.typed.values() for text in day.values()), "\t")
        ambiguous: list[str] = []

        def clean(text: str) -> str:
            try:
                return style.plain(text)
            except AmbiguousNumberError:
                ambiguous.append(text)
                return text

        def of_day(day: date, typed: Mapping[int, str]) -> Iterator[TradeRow]:
            if sizes := {
                h: clean(typed[h]) for h in hour_starts(day) if typed.get(h, CANCEL_MARK).lower() != CANCEL_MARK
            }:
                yield terms.with_mw(day, sizes)._replace(ambiguous=ambiguous or None)
            if cancelled := typed.keys() - sizes.keys():
                yield terms._replace(
                    action=Action.CANCEL.value, trade_date=str(day), hour=describe_hours(day, cancelled)
                )

        return numbered(row for day, typed in self.typed.items() for row in of_day(day, typed))

    def cells(
        self, market: str, rulebook: Rulebook, now: datetime, verdicts: Iterable[Verdict]
    ) -> dict[date, list[GridCell]]:
        found = {(each.trade_date, each.hour): each for each in verdicts}
        return {
            day: [
                GridCell(h, typed.get(h.label, ""), rulebook.is_open(market, h, now), found.get(h))
                for h in hours_of(day)
            ]
            for day, typed in self.typed.items()
        }
