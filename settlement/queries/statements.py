"""A run's lines as each SC reads them."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from market.domain.hours import place_in_day
from settlement.domain.charges import Transfer
from settlement.models import Line, Statement
from settlement.queries.inputs import hours_on
from trades.domain.codes import AGREED, SideRole
from trades.models import Trade
from trades.queries.waiting import WaitingHours, Waits, by_date


class StatementLine(NamedTuple):
    sc_id: str
    side: str
    counterparty: str
    charge: str
    market: str
    trade_date: date
    hour: int
    location: str
    name: str
    price_location: str
    mwh: Decimal
    price: Decimal | None
    amount: Decimal | None
    note: str
    trade_id: int | None
    id: int | None = None

    @property
    def key(self) -> tuple[object, ...]:
        """What makes it the same line in another version."""
        return self.trade_id, self.charge, self.market, self.hour, self.side, self.location, self.name * (not self.side)


_FROM, _TO = SideRole.FROM.value, SideRole.TO.value
CSV_COLUMNS = StatementLine._fields[: StatementLine._fields.index("trade_id")]


def sides_of(trade_date: date, each: Transfer, line_id: int | None = None) -> Iterator[StatementLine]:
    what = each.charge, each.market, trade_date, each.hour, each.location, each.name, each.price_location
    if each.to_sc is None:  # an ISO account has no statement
        yield StatementLine(each.from_sc, "", "", *what, each.mwh, each.price, each.amount, each.note, None, line_id)
        return
    for side, sc_id, other, amount in (
        (_FROM, each.from_sc, each.to_sc, each.amount),
        (_TO, each.to_sc, each.from_sc, each.amount and -each.amount),
    ):
        yield StatementLine(sc_id, side, other, *what, each.mwh, each.price, amount, each.note, each.trade, line_id)


def both_sides(trade_date: date, lines: QuerySet[Line]) -> Iterator[StatementLine]:
    for row in lines.values_list(*Transfer._fields[: Transfer._fields.index("account")], "id").iterator(5000):
        yield from sides_of(trade_date, Transfer(*row[:-1]), row[-1])


def in_order(lines: Iterable[StatementLine]) -> list[StatementLine]:
    return sorted(
        lines, key=lambda line: (line.market, line.trade_id or 0, line.location, place_in_day(line.hour), line.id or 0)
    )


def lines_of(statement: Statement, among: QuerySet[Line] | None = None) -> list[StatementLine]:
    """`among` narrows the statement's own lines."""
    lines = statement.lines if among is None else statement.lines & among
    return in_order(line for line in both_sides(statement.trade_date, lines) if line.sc_id == statement.sc_id)


def as_table(statement: Statement) -> tuple[tuple[str, ...], list[tuple[object, ...]]]:
    return CSV_COLUMNS, [line[: len(CSV_COLUMNS)] for line in lines_of(statement)]


def hours_waiting(
    sc_ids: Collection[str], now: datetime, first: date = date.min, last: date = date.max
) -> list[WaitingHours]:
    """The hours that these SCs' statements for those trade dates lack, by what they wait for."""
    return by_date(Waits(now).in_trades(Trade.objects.of(sc_ids).filter(trade_date__range=(first, last))))


def hours_not_final(statement: Statement) -> int:
    """The SC's matched hours on that date that still wait for a feed, and so have no line yet."""
    own = Trade.objects.of([statement.sc_id]).filter(trade_date=statement.trade_date)
    return hours_on(statement.trade_date).filter(trade__in=own, status__in=AGREED, valid_mw=None).count()
