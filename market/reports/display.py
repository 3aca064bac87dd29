"""How a field of a page's dataclass is shown: its heading, its unit, the words for its codes, and why it is missing."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from market.domain.hours import pacific_text
from market.reports.formats import fixed, in_unit, mw
from market.sheets.columns import MARKET, label_of

_MONEY_WORDS = {"price", "amount", "impact", "smec", "value", "threshold"}


@dataclass(frozen=True, eq=False)
class Display:
    """How a page shows a column or a fact. Attach it to the field's type: `Annotated[Decimal, Display(unit="MW")]`.

    A `unit` that begins with $ is money. `words` spell out codes. `missing` says why there is no value, and may be a
    function of the row. An `optional` column is left out if no row has a value. A field that is not `in_data` stays
    out of the JSON, the downloads and a replay's reports.
    """

    label: str = ""
    unit: str = ""
    words: Mapping[Any, str] | Callable[[Any], str] = field(default_factory=dict)
    missing: str | Callable[[Any], str] = ""
    optional: bool = False
    on_page: bool = True
    in_data: bool = True

    def heading(self, usual: str) -> str:
        """The label, or else the `usual` one, with the unit once."""
        label = self.label or usual
        if not self.unit or label.lower() == self.unit.lower() or label.endswith(f"({self.unit})"):
            return label
        return f"{label.removesuffix(f' {self.unit}')} ({self.unit})"

    def text(self, name: str, value: object) -> str:
        if value is None or value == "":
            return ""
        if callable(self.words):
            return self.words(value)
        if isinstance(value, str | int) and value in self.words:
            return self.words[value]
        if self.unit and is_number(value):
            return in_unit(Decimal(str(value)), self.unit)
        return cell_text(name, value)

    def why_missing(self, row: object) -> str:
        return self.missing(row) if callable(self.missing) else self.missing


Megawatts = Annotated[Decimal, Display(unit="MW")]
Dollars = Annotated[Decimal, Display(unit="$")]
DollarsPerMwh = Annotated[Decimal, Display(unit="$/MWh")]

_PLAIN = Display()
_BY_NAME = {
    "hour": Display("Hour ending"),
    "market": Display(words=MARKET.words),
    "sc_id": Display("SC"),
}


def is_number(value: object) -> bool:
    return isinstance(value, Decimal | int | float) and not isinstance(value, bool)


def cell_text(name: str, value: object) -> str:
    """A value whose column states no unit. Whether it is money is guessed from the column's name."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return fixed(value) if _MONEY_WORDS & set(name.split("_")) else mw(value)
    if isinstance(value, datetime):
        return pacific_text(value)
    return "" if value is None else str(value)


def _stated_in(hint: Any) -> Display | None:
    """The last Display on a type, or on one side of a union such as `Megawatts | None`."""
    for part in (hint, *get_args(hint)):
        if get_origin(part) is Annotated:
            for note in reversed(part.__metadata__):
                if isinstance(note, Display):
                    return note
    return None


@cache
def displays_of(shape: Any) -> dict[str, Display]:
    """Each field of a dataclass or a named tuple, in order, with how it is shown."""
    names = [each.name for each in fields(shape)] if is_dataclass(shape) else shape._fields
    try:
        hints = get_type_hints(shape, include_extras=True)
    except NameError:  # a type is imported only for type checkers, which has never kept a table from being shown
        hints = {}
    return {name: _stated_in(hints.get(name)) or _BY_NAME.get(name, _PLAIN) for name in names}


def heading_of(name: str, display: Display) -> str:
    return display.heading(label_of(name))
