"""Form fields for columns. They hold text, which the column's own parser reads."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from django import forms

from market.forms import DayForm
from market.import_export.errors import FileError
from market.reports.pages import WHOLE_MARKET, Scope
from market.sheets.columns import Column
from market.sheets.kinds import SheetKind


def _widget(column: Column) -> forms.Widget:
    if column.kind == "date":
        return forms.TextInput({"type": "date"})
    if column.kind == "flag":
        return forms.Select(choices=[("", ""), ("Y", "Yes"), ("N", "No")])
    if column.choices:
        return forms.Select(choices=[("", ""), *((each, column.words.get(each, each)) for each in column.choices)])
    if column.kind == "number":
        return forms.TextInput({"size": 8, "inputmode": "decimal"})
    return forms.TextInput()


def field_for(column: Column) -> forms.CharField:
    widget = _widget(column)
    if column.help:
        widget.attrs["title"] = column.help
    return forms.CharField(label=column.title, required=False, widget=widget)


def as_sentence(cause: str) -> str:
    return f"{cause[:1].upper()}{cause[1:].rstrip('.')}."


class ScopeForm(DayForm):
    """What a report is about: a trade date, an SC or the whole market, and whatever else its page asks."""

    def __init__(self, data: Mapping[str, str], *, viewpoints: Sequence[str], asks: Sequence[Column]) -> None:
        super().__init__(data)
        choices = [(each, "The whole market" if each == WHOLE_MARKET else each) for each in viewpoints]
        widget = forms.Select(choices=choices) if len(choices) > 1 else forms.HiddenInput()
        self.fields["sc_id"] = forms.CharField(label="SC", required=False, widget=widget)
        self.fields |= {column.name: field_for(column) for column in asks}
        self._asks = asks

    def clean(self) -> None:
        for column in self._asks:
            try:
                cell = self.cleaned_data.get(column.name)
                self.cleaned_data[column.name] = column.parse(cell) if cell else column.default
            except ValueError as error:
                self.add_error(column.name, f"{error}.")

    def leave_out(self, names: Sequence[str]) -> None:
        """Takes these fields off the page. Their values have been read already."""
        for name in names:
            del self.fields[name]

    def scope(self, sc_id: str | None, now: datetime) -> Scope:
        if not self.is_valid():
            raise ValueError(f"The page cannot open there: {self.errors.as_text()}")
        asked = {column.name: self.cleaned_data[column.name] for column in self._asks}
        return Scope(sc_id, self.cleaned_data["trade_date"], now, asked)


class SheetForm(forms.Form):
    """What the forms that send a sheet share. After a check, `outcome` and `cautions` say what it found."""

    def __init__(self, *args: Any, kind: SheetKind, scope: Scope, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.kind = kind
        self.outcome = ""
        self.cautions: Sequence[str] = ()
        self.suggestions: Mapping[str, Iterable[str]] = {}
        if kind.attestation and scope.sc_id:
            self.fields["attested"] = forms.BooleanField(label=f"I attest: {kind.attestation}", required=False)

    def add_column(self, name: str, column: Column) -> None:
        self.fields[name] = field_for(column)
        if column.name in self.suggestions:
            self.fields[name].widget.attrs["list"] = f"{self.prefix}-{column.name}"

    def show(self, error: FileError) -> None:
        self.add_error(None, forms.ValidationError(error.messages))


class RowsForm(SheetForm):
    """A few rows to type, or a file."""

    file = forms.FileField(label="Or a file, CSV or workbook", required=False)

    def __init__(self, data: Any = None, files: Any = None, *, kind: SheetKind, scope: Scope) -> None:
        super().__init__(data, files, prefix=kind.name, kind=kind, scope=scope)
        self._usual = {"trade_date": str(scope.trade_date)}
        self.suggestions = kind.suggest(scope.sc_id, scope.trade_date)
        for line in self._lines:
            for column in kind.columns:
                self.add_column(f"{line}-{column.name}", column)
                self.initial[f"{line}-{column.name}"] = self._usual.get(column.name, "")

    @property
    def _lines(self) -> range:
        return range(1, self.kind.form_rows + 1)

    @property
    def rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"{line}-{name}"] for name in self.kind.header] for line in self._lines]

    def typed_rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """The rows in which something was typed beyond what the form came with."""
        for line in self._lines:
            cells = {name: self.cleaned_data[f"{line}-{name}"] for name in self.kind.header}
            if any(cell for name, cell in cells.items() if name not in self._usual):
                yield line, cells

    def show(self, error: FileError) -> None:
        """Puts each problem on its cell, or on the whole form if a file was sent."""
        if self.cleaned_data.get("file"):
            super().show(error)
            return
        for problem in error.problems:
            name = f"{problem.line}-{problem.field}"
            self.add_error(name if name in self.fields else None, as_sentence(problem.cause))
