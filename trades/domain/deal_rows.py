"""A deal as it was typed, and the reading of it. What is wrong on every date refuses the whole deal."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypeVar

from market.domain.codes import ENERGY, MAX_CODE_LENGTH
from market.domain.hour_selection import parse_hour_selection
from market.domain.hours import REPEATED_HOUR, Hour, pacific_instant
from market.domain.master_data import Directory
from market.domain.rule_set import Rules
from market.domain.values import parse_date
from trades.domain import screening
from trades.domain.codes import Action, Caution
from trades.domain.deal_agreement import DealTerms
from trades.domain.deal_periods import Dates, Period, parse_weekdays, telling_dates
from trades.domain.drafts import Draft, draft_of
from trades.domain.explanations import CAUTIONS
from trades.domain.matching import terms_of
from trades.domain.row_hours import HOUR_LABELS
from trades.domain.rows import Refusal, RowRefusedError, TradeRow

T = TypeVar("T")

MOST_YEARS = 10
END = "end"


class DealRow(NamedTuple):
    """A deal as text, from a form, the API or a file. `fault`, `hourly_mw` and `ambiguous` are as in `TradeRow`."""

    line: int = 1
    action: str = ""
    product: str = ""
    market: str = ""
    start_date: str = ""
    end_date: str = ""
    hours: str = ""
    days: str = ""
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

    @property
    def is_an_end(self) -> bool:
        return self.action.strip().lower() == END

    def as_trade_row(self) -> TradeRow:
        """The row's terms and values, without its action, dates and hours."""
        names = ("product", "market", "from_sc", "to_sc", "location", "name", "depends_on", "mw", "reference")
        values = {name: getattr(self, name) for name in names}
        return TradeRow(self.line, contract_price=self.contract_price, ambiguous=self.ambiguous, **values)


class DealDraft(NamedTuple):
    """A deal that has been read."""

    terms: DealTerms
    name: str
    period: Period


def _parsed(row: DealRow, field: str, code: str, parse: Callable[[str], T]) -> T:
    try:
        return parse(getattr(row, field))
    except ValueError as error:
        cause = str(error)
        raise RowRefusedError(code, field, f"{cause[:1].upper()}{cause[1:]}.") from error


def _refuse(refusal: Refusal | None) -> None:
    if refusal:
        raise RowRefusedError(*refusal)


def check_dates(dates: Dates) -> None:
    """Refuses an end before the start, and dates more than ten years apart."""
    first, last = dates
    if last < first:
        raise RowRefusedError("BAD_DATE", "end_date", f"The end date is before {first}. Correct one of them.")
    if (last.year - MOST_YEARS, last.month, last.day) > (first.year, first.month, first.day):
        raise RowRefusedError("BAD_DATE", "end_date", f"A deal runs for at most {MOST_YEARS} years. Shorten it.")


def check_has_hours(periods: Sequence[Period]) -> None:
    """Refuses a shape that has no hour on any of its dates."""
    if not any(period.mw_on(day) for period in periods for day in telling_dates([period])):
        message = "Those dates have none of those hours and days. Change the dates, the hours or the days."
        raise RowRefusedError("BAD_HOURS", "hours", message)


def _check_terms(sc_id: str, draft: Draft, dates: Dates, directory: Directory) -> None:
    """Applies the screening rules whose answer no date can change. The others meet each hour as it is sent."""

    def on(day: date, action: Action = draft.action) -> screening.Candidate:
        hour = Hour(day, 1)
        return screening.Candidate(
            sc_id, draft._replace(action=action), hour, pacific_instant(day), Rules(), directory, {}
        )

    if draft.action == Action.SUBMIT and not draft.from_sc:
        raise RowRefusedError("UNKNOWN_SC", "from_sc", "The From-SC is missing. Give its SC ID.")
    _refuse(screening.parties(on(dates.first, Action.CANCEL)))  # a cancel is not asked whether the SCs are active
    _refuse(screening.market_fits_product(on(dates.first)))
    _refuse(screening.location_fits_product(on(dates.last)) and screening.location_fits_product(on(dates.first)))
    _refuse(screening.names(on(dates.first)))
    if len(draft.depends_on) > MAX_CODE_LENGTH:
        message = f"The depends_on has more than {MAX_CODE_LENGTH} characters. Shorten it."
        raise RowRefusedError("TEXT_TOO_LONG", "depends_on", message)


def _terms(draft: Draft, day: date) -> DealTerms:
    terms = terms_of(draft, Hour(day, 1))
    return DealTerms(terms.market, terms.product, terms.from_sc, terms.to_sc, terms.location, terms.name_key)


def _size(row: DealRow, text: str, directory: Directory) -> Decimal:
    mw = draft_of(row.as_trade_row()._replace(mw=text), directory).mw
    if mw is None or mw < 0:
        raise RowRefusedError("NEGATIVE_MW", "mw", "MW cannot be negative. To trade the other way, swap the two SCs.")
    return mw


def read_sizes(row: DealRow, directory: Directory) -> tuple[Decimal | None, dict[int, Decimal] | None]:
    """The row's one MW, or else its MW by hour."""
    if not row.hourly_mw:
        return _size(row, row.mw, directory), None
    if row.mw.strip():
        raise RowRefusedError("BAD_MW", "mw", "Give MW for each hour, or one MW, but not both.")
    if unknown := sorted(row.hourly_mw.keys() - HOUR_LABELS):
        raise RowRefusedError("BAD_HOURS", "hours", f"There is no hour '{unknown[0]}'. Hours end at 1 to 24, and 25.")
    return None, {int(label): _size(row, text, directory) for label, text in row.hourly_mw.items()}


def _hours(row: DealRow) -> str:
    if row.hourly_mw and not row.hours.strip():
        return "all"
    selection = _parsed(row, "hours", "BAD_HOURS", parse_hour_selection)
    if unknown := [first for first, _ in selection.spans if str(first) not in HOUR_LABELS]:
        raise RowRefusedError("BAD_HOURS", "hours", f"There is no hour {unknown[0]}. Hours end at 1 to 24, and 25.")
    return str(selection)


def read_deal(row: DealRow, sc_id: str, directory: Directory) -> DealDraft:
    """Reads a deal of that SC's. It raises RowRefusedError at the first thing that is wrong."""
    if row.fault:
        raise RowRefusedError("BAD_ROW", "", row.fault)
    if row.action.strip().lower() not in ("", Action.SUBMIT):
        raise RowRefusedError("BAD_ACTION", "action", f"'{row.action}' is no action. Write submit or end.")
    dates = Dates(_parsed(row, "start_date", "BAD_DATE", parse_date), _parsed(row, "end_date", "BAD_DATE", parse_date))
    check_dates(dates)
    hours = _hours(row)
    days = _parsed(row, "days", "BAD_DAYS", parse_weekdays)
    mw, hourly_mw = read_sizes(row, directory)
    draft = draft_of(row.as_trade_row()._replace(mw="0"), directory)
    _check_terms(sc_id, draft, dates, directory)
    period = Period(*dates, hours, days, mw, hourly_mw, draft.depends_on, draft.reference, draft.contract_price)
    return DealDraft(_terms(draft, dates.first), draft.name if draft.product in ENERGY else "", period)


def read_end(row: DealRow, sc_id: str, directory: Directory) -> tuple[DealTerms, date]:
    """Reads a row that ends deals: the terms that give their identity, and the first date to go."""
    if row.fault:
        raise RowRefusedError("BAD_ROW", "", row.fault)
    first = _parsed(row, "start_date", "BAD_DATE", parse_date)
    if row.end_date.strip():
        raise RowRefusedError("BAD_DATE", "end_date", "An end holds from its start_date on. Leave end_date blank.")
    draft = draft_of(row.as_trade_row()._replace(action=Action.CANCEL), directory)
    _check_terms(sc_id, draft, Dates(first, first), directory)
    return _terms(draft, first), first


def _named_outright(period: Period) -> set[int]:
    """The hours that a period with one MW names singly, and not by a range or a shape."""
    if period.mw is None:
        return set()
    return {first for first, last in parse_hour_selection(period.hours).spans if first == last}


def cautions_on(periods: Sequence[Period]) -> list[str]:
    """Warnings for a shape that probably does not mean what it says."""
    cautions = []
    unused = {label for period in periods for label, mw in (period.hourly_mw or {}).items() if mw}
    unused.update(label for period in periods for label in _named_outright(period))
    for period in periods:
        if parse_hour_selection(period.hours).has_range_ending_in_25:
            cautions.append(CAUTIONS[Caution.RANGE_ENDS_AT_25])
        for day in telling_dates([period]):
            labels = period.mw_on(day).keys()
            unused.difference_update(labels)
            if labels >= {2, 3} and REPEATED_HOUR not in labels and Hour(day, REPEATED_HOUR).exists:
                cautions.append(f"{day} has an hour 25 between hours 2 and 3, and the deal gives it no MW.")
            if 3 in _named_outright(period) and period.has_weekday_of(day) and not Hour(day, 3).exists:
                cautions.append(f"{day} has no hour 3, so the deal leaves it out on that date.")
    if unused:
        named = ", ".join(map(str, sorted(unused)))
        cautions.append(f"The MW for HE {named} are never sent: the deal's hours and dates leave that out.")
    return list(dict.fromkeys(cautions))
