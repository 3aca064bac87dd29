"""A submitted row: as it was typed, and as it is understood."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache, partial
from itertools import compress
from operator import attrgetter
from typing import Any, NamedTuple, Self, TypeVar

from market.domain.codes import ENERGY, MARKET_SPELLINGS, MAX_CODE_LENGTH, PRODUCT_SPELLINGS, Market, Product, fold
from market.domain.codes import name_key as name_key
from market.domain.hour_selection import parse_hour_label, parse_hour_selection
from market.domain.hours import REPEATED_HOUR, Hour, dates_through, describe_hours, hours_of, place_in_day
from market.domain.look_alikes import as_seen
from market.domain.master_data import Directory
from market.domain.number_styles import AmbiguousNumberError
from market.domain.values import MW_PLACES, parse_date, parse_decimal
from trades.domain.codes import Action, Caution

T = TypeVar("T")

MAX_DAYS_IN_A_ROW = 366
CONTRACT_PRICE_PLACES = 5
HOUR_LABELS = frozenset(map(str, range(1, REPEATED_HOUR + 1)))


class TradeRow(NamedTuple):
    """Text, from a form, the API or a file. `fault` says why a row could not be read at all.

    `hourly_mw` gives each hour's MW by its label, instead of `hour` and `mw`. `ambiguous` are its numbers that
    could be read two ways, given the file that it came in.
    """

    line: int
    action: str = ""
    product: str = ""
    market: str = ""
    trade_date: str = ""
    end_date: str = ""
    hour: str = ""
    start_hour: str = ""
    end_hour: str = ""
    from_sc: str = ""
    to_sc: str = ""
    location: str = ""
    name: str = ""
    depends_on: str = ""
    mw: str = ""
    reference: str = ""
    contract_price: str = ""
    fault: str = ""
    hourly_mw: Mapping[str, str] | None = None
    ambiguous: Sequence[str] | None = None

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**stored)

    def as_json(self) -> dict[str, Any]:
        return {"line": self.line, **dict(compress(zip(self._fields, self, strict=True), self))}

    @property
    def description(self) -> str:
        parts = self.market, self.product, self.name, self.from_sc, "\u2192", self.to_sc, self.location
        return " ".join(part[:MAX_CODE_LENGTH] for part in parts if part)

    def mw_in(self, label: int | None) -> str:
        return self.hourly_mw.get(str(label), "") if self.hourly_mw else self.mw

    def with_mw(self, day: date, mw_by_label: Mapping[int, str]) -> Self:
        """This row for those hours of one date, in the shorter of its two forms."""
        if len(sizes := set(mw_by_label.values())) == 1:
            return self._replace(trade_date=str(day), hour=describe_hours(day, mw_by_label), mw=sizes.pop())
        return self._replace(trade_date=str(day), hourly_mw={str(label): mw for label, mw in mw_by_label.items()})


_WHEN = slice(TradeRow._fields.index("trade_date"), TradeRow._fields.index("from_sc"))
TEXT_FIELDS = TradeRow._fields[1 : TradeRow._fields.index("fault")]


def numbered(rows: Iterable[TradeRow]) -> list[TradeRow]:
    return [row._replace(line=line) for line, row in enumerate(rows, start=1)]


class Refusal(NamedTuple):
    """Why an hour is rejected: a stable code, the field at fault, and how to mend it."""

    code: str
    field: str
    message: str


class RowRefusedError(Exception):
    def __init__(self, code: str, field: str, message: str) -> None:
        super().__init__(message)
        self.refusal = Refusal(code, field, message)


class Draft(NamedTuple):
    """A row's values, with known codes spelled as the master data spells them. A cancel has no MW."""

    action: Action
    product: Product
    market: Market
    from_sc: str
    to_sc: str
    location: str
    name: str
    depends_on: str
    mw: Decimal | None
    reference: str
    contract_price: Decimal | None = None


def _name(text: str) -> str:
    """A name as it was typed, unless what cannot be seen would make it too long."""
    name = text.strip()
    return name if len(name) <= MAX_CODE_LENGTH else as_seen(name)


def _parsed(row: TradeRow, field: str, code: str, parse: Callable[[str], T]) -> T:
    try:
        return parse(getattr(row, field))
    except ValueError as error:
        cause = str(error)
        raise RowRefusedError(code, field, f"{cause[:1].upper()}{cause[1:]}.") from error


def dates_in(row: TradeRow) -> list[date]:
    first = _parsed(row, "trade_date", "BAD_DATE", parse_date)
    last = _parsed(row, "end_date", "BAD_DATE", parse_date) if row.end_date.strip() else first
    if last < first:
        raise RowRefusedError("BAD_DATE", "end_date", f"The end date is before {first}. Correct one of them.")
    if (last - first).days >= MAX_DAYS_IN_A_ROW:
        raise RowRefusedError("BAD_DATE", "end_date", f"A row covers at most {MAX_DAYS_IN_A_ROW} days. Shorten it.")
    return dates_through(first, last)


def _unbroken_span(row: TradeRow, days: list[date]) -> list[Hour]:
    """Tariff 28.1.4: from a start date and hour to an end date and hour."""
    if row.hour.strip():
        raise RowRefusedError("BAD_HOURS", "hour", "Give hours, or a start and an end hour, but not both.")
    first = Hour(days[0], _parsed(row, "start_hour", "BAD_HOURS", parse_hour_label))
    last = Hour(days[-1], _parsed(row, "end_hour", "BAD_HOURS", parse_hour_label))
    for field, end in (("start_hour", first), ("end_hour", last)):
        if not end.exists:
            raise RowRefusedError("NO_SUCH_HOUR", field, f"{end.trade_date} has no hour {end.label}. Pick another.")
    if last.starts_at < first.starts_at:
        raise RowRefusedError("BAD_HOURS", "end_hour", "The span ends before it starts. Swap its ends.")
    return [h for day in days for h in hours_of(day) if first.starts_at <= h.starts_at <= last.starts_at]


def _hours_with_mw(row: TradeRow, hourly_mw: Mapping[str, str], days: list[date]) -> list[Hour]:
    if (row.hour + row.start_hour + row.end_hour + row.mw).strip():
        raise RowRefusedError("BAD_HOURS", "hour", "Give MW for each hour, or hours and one MW, but not both.")
    if unknown := sorted(hourly_mw.keys() - HOUR_LABELS):
        raise RowRefusedError("BAD_HOURS", "hour", f"There is no hour '{unknown[0]}'. Hours end at 1 to 24, and 25.")
    named = [Hour(day, label) for day in days for label in sorted(map(int, hourly_mw), key=place_in_day)]
    existing = {hour.label for hour in named if hour.exists}
    # An hour that none of the dates has is kept, to be refused, unless it is only a spreadsheet's spare zero.
    spare = {label for label in map(int, hourly_mw) if existing and not row.mw_in(label).strip("0.")}
    return [hour for hour in named if hour.exists or hour.label not in existing | spare]


def hours_in(row: TradeRow) -> list[Hour]:
    """The hours that a row names, in time order. Some may not exist."""
    if row.fault:
        raise RowRefusedError("BAD_ROW", "", row.fault)
    if row.hourly_mw:
        return _hours_with_mw(row, row.hourly_mw, dates_in(row))
    return _hours_named(row[_WHEN])


@lru_cache(maxsize=256)
def _hours_named(when: tuple[Any, ...]) -> list[Hour]:
    row = TradeRow(0)._replace(**dict(zip(TradeRow._fields[_WHEN], when, strict=True)))
    days = dates_in(row)
    if row.start_hour.strip() or row.end_hour.strip():
        return _unbroken_span(row, days)
    selection = _parsed(row, "hour", "BAD_HOURS", parse_hour_selection)
    hours = [Hour(day, label) for day in days for label in selection.labels_on(day)]
    if not hours:
        raise RowRefusedError("BAD_HOURS", "hour", f"Those dates have no '{selection}' hours. Name the hours.")
    return hours


def caution_on(row: TradeRow, hour: Hour) -> str:
    """A warning for a good hour of a row that probably does not mean what it says."""
    if row.hourly_mw:
        has_gap = hour.label == 2 and "3" in row.hourly_mw and "25" not in row.hourly_mw
        return Caution.HOUR_25_LEFT_OUT if has_gap and Hour(hour.trade_date, REPEATED_HOUR).exists else ""
    ends_at_25 = "25" in row.hour and parse_hour_selection(row.hour).has_range_ending_in_25
    return Caution.RANGE_ENDS_AT_25 if ends_at_25 else ""


def _number(row: TradeRow, places: int, text: str) -> Decimal:
    if text in (row.ambiguous or ()):
        raise AmbiguousNumberError(text)
    return parse_decimal(text, places=places)


def draft_of(row: TradeRow, directory: Directory) -> Draft:
    action = row.action.strip().lower() or Action.SUBMIT
    if action not in tuple(Action):
        raise RowRefusedError("BAD_ACTION", "action", f"'{row.action}' is no action. Write submit or cancel.")
    product = PRODUCT_SPELLINGS.get(fold(row.product))
    if product is None:
        message = f"'{row.product}' cannot be submitted. The products are {', '.join(Product)}."
        raise RowRefusedError("BAD_PRODUCT", "product", message)
    market = MARKET_SPELLINGS.get(fold(row.market) or ("" if product in ENERGY else Market.RT))
    if market is None:
        raise RowRefusedError("BAD_MARKET", "market", f"'{row.market}' is no market. Write DA or RT.")
    for field in ("name", "depends_on", "reference"):
        if re.search(r"[\x00-\x1f\x7f]", getattr(row, field).strip()):
            raise RowRefusedError("BAD_TEXT", field, "This holds a line break or control character. Remove it.")
    mw = contract_price = None
    if action == Action.SUBMIT:
        mw = _parsed(row, "mw", "BAD_MW", partial(_number, row, MW_PLACES))
        if row.contract_price.strip():
            contract_price = _parsed(row, "contract_price", "BAD_PRICE", partial(_number, row, CONTRACT_PRICE_PLACES))
    return Draft(
        action=Action(action),
        product=product,
        market=market,
        from_sc=coordinator_code(row.from_sc, directory),
        to_sc=coordinator_code(row.to_sc, directory),
        location=_location_code(row.location, product, directory),
        name=_name(row.name),
        depends_on=_name(row.depends_on),
        mw=mw,
        reference=row.reference.strip(),
        contract_price=contract_price,
    )


class Drafts:
    """A file often has a row for each hour of a deal. What those share is read once."""

    def __init__(self, directory: Directory) -> None:
        self._directory, self._known = directory, dict[tuple[Any, ...], Draft]()

    def of(self, row: TradeRow, mw: str) -> Draft | Refusal:
        try:
            if row.ambiguous or (known := self._known.get(_all_but_hours_and_mw(row))) is None:
                known = self._known[_all_but_hours_and_mw(row)] = draft_of(row._replace(mw=mw), self._directory)
            if known.mw is None:
                return known
            return Draft._make((*known[:_MW], parse_decimal(mw, places=MW_PLACES), *known[_MW + 1 :]))
        except RowRefusedError as error:
            return error.refusal
        except ValueError:  # read in full, it gets the same words as any other bad MW
            return Drafts(self._directory).of(row, mw)


_MW = Draft._fields.index("mw")
_all_but_hours_and_mw = attrgetter(*(name for name in Draft._fields if name != "mw"))


def coordinator_code(text: str, directory: Directory) -> str:
    found = directory.coordinator(text)
    return found.sc_id if found else as_seen(text)


def _location_code(text: str, product: Product, directory: Directory) -> str:
    if product == Product.PHY:
        versions = directory.resources.get(fold(text))
        return versions[0].resource_id if versions else text.strip()
    found = directory.location(text)
    return found.code if found else as_seen(text)
