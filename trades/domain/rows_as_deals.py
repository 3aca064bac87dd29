"""Turns the rows of trades that reach past the windows into as few deals as say the same thing."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple

from market.domain.codes import ENERGY, MARKET_SPELLINGS, PRODUCT_SPELLINGS, Market, fold, name_key
from market.domain.hours import ONE_DAY, Hour, dates_through, describe_hours
from market.domain.master_data import Rulebook
from market.domain.values import MW_PLACES, parse_date, parse_decimal, plain
from trades.domain.codes import Action
from trades.domain.deal_periods import WEEKDAYS, Windows
from trades.domain.deal_rows import DealRow
from trades.domain.row_hours import MAX_DAYS_IN_A_ROW, hours_in
from trades.domain.rows import RowRefusedError, TradeRow

_TERMS = ("product", "market", "from_sc", "to_sc", "location", "name")
_PRIVATE = ("depends_on", "reference", "contract_price")
# One date's hours, each with its MW.
_Shape = tuple[tuple[int, str], ...]


class RowsAsDeal(NamedTuple):
    """A deal, and the lines of the rows that it stands for."""

    row: DealRow
    lines: list[int]


def _market_of(row: TradeRow) -> str | None:
    if not row.market.strip() and PRODUCT_SPELLINGS.get(fold(row.product)) not in ENERGY:
        return Market.RT
    return MARKET_SPELLINGS.get(fold(row.market))


def _is_too_long_for_a_trade(row: TradeRow) -> bool:
    try:
        return (parse_date(row.end_date) - parse_date(row.trade_date)).days >= MAX_DAYS_IN_A_ROW
    except ValueError:
        return False


def _sizes_past_the_windows(row: TradeRow, rulebook: Rulebook, now: datetime) -> dict[Hour, str]:
    """The MW of all a row's hours, if the last is not open yet. A row with a fault gives none, and is left as it is."""
    market = _market_of(row)
    typed = {row.mw, *(row.hourly_mw or {}).values()}
    if market is None or not typed.isdisjoint(row.ambiguous or ()):
        return {}
    try:
        hours = hours_in(row)
        if not all(hour.exists for hour in hours) or Windows(rulebook, market, now).has_opened(hours[-1]):
            return {}
        sizes = {hour: parse_decimal(row.mw_in(hour.label), places=MW_PLACES) for hour in hours}
    except (RowRefusedError, ValueError):
        return {}
    return {} if min(sizes.values()) < 0 else {hour: plain(mw) for hour, mw in sizes.items()}


def _terms_of(row: TradeRow) -> DealRow:
    return DealRow(row.line, ambiguous=row.ambiguous, **{name: getattr(row, name) for name in (*_TERMS, *_PRIVATE)})


def _whole(row: TradeRow) -> RowsAsDeal:
    deal = _terms_of(row)._replace(
        start_date=row.trade_date,
        end_date=row.end_date,
        hours=row.hour,
        days=row.days,
        mw=row.mw,
        hourly_mw=row.hourly_mw,
    )
    return RowsAsDeal(deal, [row.line])


def _is_span(row: TradeRow) -> bool:
    return bool(row.start_hour.strip() or row.end_hour.strip())


def as_deals(rows: Sequence[TradeRow], rulebook: Rulebook, now: datetime) -> list[RowsAsDeal]:
    """The deals for those of one SC's rows that have an hour whose window has not opened.

    A row with a range of dates becomes one deal. Rows for single dates, and rows that overlap, are first laid over
    each other hour by hour, the later on top, and their dates with one shape then become one deal.
    """
    deals = []
    alike = defaultdict(list)
    for row in rows:
        if row.fault or row.action.strip().lower() not in ("", Action.SUBMIT):
            continue
        if _is_too_long_for_a_trade(row) and not _is_span(row):
            deals.append(_whole(row))
        elif sizes := _sizes_past_the_windows(row, rulebook, now):
            places = (fold(text) for text in (row.from_sc, row.to_sc, row.location))
            key = (PRODUCT_SPELLINGS.get(fold(row.product)), _market_of(row), name_key(row.name), *places)
            alike[key].append((row, sizes))
    for group in alike.values():
        askers = Counter(hour for _, sizes in group for hour in sizes)
        to_merge = []
        for row, sizes in group:
            if row.end_date.strip() and not _is_span(row) and all(askers[hour] == 1 for hour in sizes):
                deals.append(_whole(row))
            else:
                to_merge.append((row, sizes))
        deals += _merged(to_merge)
    return sorted(deals, key=lambda each: each.lines)


def _merged(rows: Sequence[tuple[TradeRow, dict[Hour, str]]]) -> Iterator[RowsAsDeal]:
    on_top: dict[Hour, tuple[TradeRow, str]] = {}
    lines: dict[Hour, set[int]] = defaultdict(set)
    for row, sizes in rows:
        for hour, mw in sizes.items():
            on_top[hour] = (row, mw)
            lines[hour].add(row.line)

    # A deal has one of each private value, so hours that differ in those go to different deals.
    terms: dict[tuple[str, ...], DealRow] = {}
    days: dict[tuple[tuple[str, ...], date], dict[int, str]] = defaultdict(dict)
    for hour, (row, mw) in on_top.items():
        private = tuple(getattr(row, name) for name in _PRIVATE)
        terms.setdefault(private, _terms_of(row))
        days[private, hour.trade_date][hour.label] = mw
    dates: dict[tuple[tuple[str, ...], _Shape], list[date]] = defaultdict(list)
    for (private, day), sizes_of_day in days.items():
        dates[private, tuple(sorted(sizes_of_day.items()))].append(day)

    for (private, shape), its_dates in dates.items():
        for run in _runs(sorted(its_dates)):
            its_lines = {line for day in run for label, _ in shape for line in lines[Hour(day, label)]}
            yield RowsAsDeal(_on(terms[private], run, shape), sorted(its_lines))


def _runs(dates: list[date]) -> list[list[date]]:
    """The dates as one run if they are all of some weekdays, and otherwise in unbroken runs."""
    weekdays = {day.weekday() for day in dates}
    if dates == [day for day in dates_through(dates[0], dates[-1]) if day.weekday() in weekdays]:
        return [dates]
    runs: list[list[date]] = []
    for day in dates:
        if not runs or runs[-1][-1] + ONE_DAY != day:
            runs.append([])
        runs[-1].append(day)
    return runs


def _on(terms: DealRow, run: list[date], shape: _Shape) -> DealRow:
    row = terms._replace(start_date=str(run[0]), end_date=str(run[-1]))
    if len(run) <= (run[-1] - run[0]).days:
        row = row._replace(days=";".join(WEEKDAYS[day] for day in sorted({each.weekday() for each in run})))
    sizes = dict(shape)
    # A range would take in hour 25, or be written another way, if the clocks change on one of the dates.
    spellings = {describe_hours(day, sizes) for day in run}
    if len(set(sizes.values())) == 1 and len(spellings) == 1:
        return row._replace(hours=spellings.pop(), mw=shape[0][1])
    return row._replace(hourly_mw={str(label): mw for label, mw in shape})
