"""A sheet in the hourly grid: lines of terms, each with a cell for every hour of one trade date."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from django import forms

from market.domain.codes import Market
from market.domain.hour_selection import parse_hours_strictly
from market.domain.hours import REPEATED_HOUR, Hour, describe_hours, hour_starts, hours_of
from market.domain.number_styles import AmbiguousNumberError, NumberStyle
from market.domain.values import parse_date
from market.import_export.errors import FileError, Problem
from market.queries.lookups import load_rulebook
from market.reports.pages import Scope
from market.sheets.columns import Column
from market.sheets.kinds import Grid, Sender, SheetKind
from market.views.report_forms import SheetForm, as_sentence, field_for
from market.views.report_standing import StandingLine, standing_lines

MOST_LINES = 12
_LONGEST_CELL = 200
_SHARED = ("market", "trade_date")
_LABELS = range(1, REPEATED_HOUR + 1)
_SHAPES = ("all", "peak", "offpeak")


class _Place(NamedTuple):
    line: int
    hour: int


class _Cell(NamedTuple):
    name: str
    hour: Hour
    text: str
    is_shut: bool
    error: str


@dataclass
class _Line:
    """One line as the page draws it. `parked` are hours that this date lacks: they are kept, and never sent."""

    number: int
    terms: list[forms.BoundField]
    fill: forms.BoundField
    cells: list[_Cell]
    parked: dict[int, str]


class GridForm(SheetForm):
    """The grid, holding what was typed as text. Each cell that is not blank becomes a row of the sheet."""

    def __init__(self, data: Mapping[str, str] | None, *, kind: SheetKind, grid: Grid, scope: Scope) -> None:
        super().__init__(data, prefix="grid", kind=kind, scope=scope)
        self.grid = grid
        self.scope = scope
        self.shown_day = self._date_in("shown_date") or scope.trade_date
        self.day = self._date_in("trade_date") or self.shown_day
        self._typed = dict(self._typed_cells())
        self._cell_errors: dict[_Place, list[str]] = defaultdict(list)
        self._columns = {column.name: column for column in kind.columns}
        self._terms = [name for name in kind.header if name not in (*_SHARED, "hour", grid.column, *grid.omits)]
        self.suggestions = kind.suggest(scope.sc_id, self.day)
        self.fields |= {name: field_for(self._columns[name]) for name in _SHARED if name in self._columns}
        self.initial = {"trade_date": str(self.day), "market": self._usual_market()}
        self.line_count = 0
        asked = self._text("lines")
        for _ in range(int(asked) if re.fullmatch(r"[1-9][0-9]?", asked) else 1):
            self.add_line()

    def _text(self, name: str) -> str:
        return str(self.data.get(self.add_prefix(name), "")).replace("\x00", "").strip()[:_LONGEST_CELL]

    def _date_in(self, name: str) -> date | None:
        with suppress(ValueError):
            return parse_date(self._text(name))
        return None

    def _typed_cells(self) -> Iterator[tuple[_Place, str]]:
        for line in range(1, MOST_LINES + 1):
            for hour in _LABELS:
                if text := self._text(f"{line}-he{hour}"):
                    yield _Place(line, hour), text

    @property
    def cell_label(self) -> str:
        return self._columns[self.grid.column].title

    @cached_property
    def _open_hours(self) -> dict[str, set[int]] | None:
        """By market, the hours that take this SC's bids now. It is None if no window applies."""
        if not (self.grid.in_bid_window and self.scope.sc_id):
            return None
        rules, now = load_rulebook().on(self.day), self.scope.now
        return {
            market: {
                hour.label
                for hour in hours_of(self.day)
                if rules.opens_at(market, hour) <= now < rules.bids_close_at(market, hour)
            }
            for market in Market
        }

    def _usual_market(self) -> str:
        """The page's market, unless only the other one is open."""
        if "market" not in self._columns or not self._columns["market"].is_required:
            return ""
        shown = str(self.scope.asked.get("market") or Market.DA)
        open_markets = [str(market) for market, hours in (self._open_hours or {}).items() if hours]
        return open_markets[0] if open_markets and shown not in open_markets else shown

    @property
    def _market(self) -> str:
        return self._text("market") if self.is_bound else self.initial["market"]

    @property
    def _open_labels(self) -> Collection[int]:
        return (self._open_hours or {}).get(self._market, _LABELS)

    @cached_property
    def standing(self) -> list[StandingLine]:
        """What is stored for the grid's date and market, in the hours that can still be revised."""
        market, choice = self._market, self._columns.get("market")
        if choice and market not in choice.choices and (market or choice.is_required):
            return []
        rows: Iterable[Any] = self.grid.standing(Sender(self.scope.sc_id, None, self.scope.now), self.day, market)
        open_rows = (row for row in rows if row.hour in self._open_labels)
        return standing_lines(open_rows, [self._columns[name] for name in self._terms], self.grid.column)

    def _typed_terms(self, line: int) -> dict[str, str]:
        return {name: self._text(f"{line}-{name}") for name in self._terms}

    def _has_terms(self, line: int) -> bool:
        return any(self._typed_terms(line).values()) or bool(self._text(f"{line}-fill"))

    def _revise(self) -> None:
        """Copies the chosen stored line into the first empty line, or else into a new one."""
        chosen = next((each for each in self.standing if each.key == self.data.get("grid-standing")), None)
        used = {place.line for place in self._typed}
        line = next((n for n in range(1, MOST_LINES + 1) if n not in used and not self._has_terms(n)), None)
        if chosen is None:
            self.add_error(None, "That no longer stands in any open hour of this date and market.")
        elif line is None:
            self.add_error(None, f"The grid holds {MOST_LINES} lines. Send these first, or empty one.")
        else:
            self.data = {**self.data, **{f"grid-{line}-{name}": text for name, text in chosen.terms.items()}}
            self._typed |= {_Place(line, hour): text for hour, text in chosen.cells.items()}
            if line > self.line_count:
                self.add_line()

    def left_standing(self) -> Iterator[str]:
        """Names the hours that a line leaves blank and that are stored, because a blank does not withdraw them."""
        for line in range(1, self.line_count + 1):
            for stored in (each for each in self.standing if each.has_terms(self._typed_terms(line))):
                if hours := [hour for hour in stored.cells if _Place(line, hour) not in self._typed]:
                    blank = describe_hours(self.day, hours)
                    yield f"Line {line} is blank in HE {blank}, so what is stored there stays."

    def add_line(self) -> None:
        if not self.has_room:
            return
        self.line_count += 1
        for name in self._terms:
            self.add_column(f"{self.line_count}-{name}", self._columns[name])
        self.fields[f"{self.line_count}-fill"] = forms.CharField(
            label=f"{self.cell_label} to fill with", required=False, widget=forms.TextInput({"inputmode": "decimal"})
        )

    @property
    def has_room(self) -> bool:
        return self.line_count < MOST_LINES

    def edit(self, action: str) -> None:
        """Does what a button asks: `add`, `revise`, or `clear-1`, `all-1`, `peak-1` or `offpeak-1` for line 1."""
        if action == "add":
            self.add_line()
        elif action == "revise":
            self._revise()
        shape, _, number = action.partition("-")
        if f"{number}-fill" not in self.fields:
            return
        line, text = int(number), self._text(f"{number}-fill")
        if shape == "clear":
            self._typed = {place: cell for place, cell in self._typed.items() if place.line != line}
        elif shape in _SHAPES:
            labels = parse_hours_strictly(shape).labels_on(self.day)
            if not text:
                self.add_error(f"{line}-fill", "Type the figure to fill those hours with.")
            elif not labels:
                self.add_error(f"{line}-fill", f"{self.day} has no peak hours.")
            else:
                self._typed |= {_Place(line, label): text for label in labels}

    @property
    def shared(self) -> list[forms.BoundField]:
        return [self[name] for name in _SHARED if name in self.fields]

    @property
    def shown_columns(self) -> list[Column]:
        return [self._columns[name] for name in (*_SHARED, *self._terms, self.grid.column) if name in self._columns]

    @property
    def hours_have_changed(self) -> bool:
        """Whether the date now has other hours than the grid that the user was looking at."""
        return hour_starts(self.day).keys() != hour_starts(self.shown_day).keys()

    @property
    def lines(self) -> list[_Line]:
        return [self._line(number) for number in range(1, self.line_count + 1)]

    def _line(self, number: int) -> _Line:
        typed = {place.hour: text for place, text in self._typed.items() if place.line == number}
        cells = []
        for hour in hours_of(self.day):
            error = " ".join(self._cell_errors.get(_Place(number, hour.label), ()))
            name = self.add_prefix(f"{number}-he{hour.label}")
            cells.append(_Cell(name, hour, typed.pop(hour.label, ""), hour.label not in self._open_labels, error))
        terms = [self[f"{number}-{name}"] for name in self._terms]
        return _Line(number, terms, self[f"{number}-fill"], cells, parked=typed)

    @cached_property
    def places(self) -> list[_Place]:
        """The cells that are sent. The sheet's rows are numbered in this order, from 1."""
        every = (_Place(line, hour) for line in range(1, self.line_count + 1) for hour in hour_starts(self.day))
        return [place for place in every if place in self._typed]

    def find_gaps(self) -> None:
        """Refuses a grid with no figure, and a line that has terms but no figure."""
        filled = {place.line for place in self.places}
        for line in range(1, self.line_count + 1):
            if line not in filled and self._has_terms(line):
                self.add_error(None, f"Line {line} has no {self.cell_label} in any hour. Fill its hours, or empty it.")
        if not filled and not self.errors:
            self.add_error(None, f"Type the {self.cell_label} of at least one hour.")

    def typed_rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        style = NumberStyle(self._typed.values, "\t")
        for number, place in enumerate(self.places, start=1):
            text = self._typed[place]
            if self._columns[self.grid.column].kind == "number":
                with suppress(AmbiguousNumberError):  # the column's parser refuses it, and says why
                    text = style.plain(text)
            cells = {name: self.cleaned_data[name] for name in _SHARED if name in self.fields}
            cells |= {name: self.cleaned_data[f"{place.line}-{name}"] for name in self._terms}
            yield number, cells | {"hour": str(place.hour), self.grid.column: text}

    def _cause_of(self, problem: Problem) -> str:
        """The cause, in which another row of the sheet is named by its line of the grid."""
        other = re.match(r"line (\d+) has ", problem.cause)
        if other and int(other[1]) <= len(self.places):
            return as_sentence(f"line {self.places[int(other[1]) - 1].line} has {problem.cause[other.end() :]}")
        return as_sentence(problem.cause)

    def show(self, error: FileError) -> None:
        """Puts each problem on its hour's cell, or on a line's term if it holds for all the line's hours."""
        hours_of_fault: dict[tuple[int, str, str], set[int]] = defaultdict(set)
        for problem in error.all_problems:
            if not problem.line or problem.line > len(self.places):
                self.add_error(None, as_sentence(problem.cause))
                continue
            line, hour = self.places[problem.line - 1]
            hours_of_fault[line, problem.field, self._cause_of(problem)].add(hour)
        for (line, column, cause), hours in hours_of_fault.items():
            is_whole_line = hours == {place.hour for place in self.places if place.line == line}
            name = column if column in _SHARED else f"{line}-{column}"
            if is_whole_line and name in self.fields:
                if cause not in self.errors.get(name, ()):
                    self.add_error(name, cause)
                continue
            for hour in hours:
                self._cell_errors[_Place(line, hour)].append(cause)

    @property
    def cell_faults(self) -> list[str]:
        """The cells' errors as sentences, with the hours of like ones folded."""
        hours: dict[tuple[int, str], list[int]] = defaultdict(list)
        for place in self.places if self._cell_errors else ():
            for cause in self._cell_errors.get(place, ()):
                hours[place.line, cause].append(place.hour)
        return [f"Line {line}, HE {describe_hours(self.day, its)}: {cause}" for (line, cause), its in hours.items()]
