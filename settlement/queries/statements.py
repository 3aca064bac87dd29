"""A run's lines as each SC reads them."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from market.domain.hours import place_in_day
from settlement.domain import money
from settlement.domain.charges import Transfer
from settlement.models import Line, Statement
from settlement.queries.inputs import hours_on
from trades.domain.codes import AGREED, SideRole
from trades.models import Trade
from trades.queries.waiting import WaitingHours, Waits, by_date


class StatementLine(NamedTuple):
    """One line as one SC reads it. A posting against an ISO account has no side, counterparty or trade."""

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
        name = "" if self.side else self.name  # a trade's id identifies it, but a posting has only its name
        return self.trade_id, self.charge, self.market, self.hour, self.side, self.location, name

    @property
    def csv_row(self) -> tuple[object, ...]:
        """Its values for `CSV_COLUMNS`."""
        return self[: len(CSV_COLUMNS)]


_FROM, _TO = SideRole.FROM.value, SideRole.TO.value
CSV_COLUMNS = StatementLine._fields[: StatementLine._fields.index("trade_id")]
# A statement does not show the rest, which only explain a posting.
_SHOWN_FIELDS = Transfer._fields[: Transfer._fields.index("account")]


def sides_of(trade_date: date, each: Transfer, line_id: int | None = None) -> Iterator[StatementLine]:
    """A transfer as the From-SC reads it, and then as the To-SC does. An ISO account has no statement."""
    shared = (
        each.charge,
        each.market,
        trade_date,
        each.hour,
        each.location,
        each.name,
        each.price_location,
        each.mwh,
        each.price,
    )
    if each.to_sc is None:
        yield StatementLine(each.from_sc, "", "", *shared, each.amount, each.note, None, line_id)
        return
    mirrored = money.opposite(each.amount)
    yield StatementLine(each.from_sc, _FROM, each.to_sc, *shared, each.amount, each.note, each.trade, line_id)
    yield StatementLine(each.to_sc, _TO, each.from_sc, *shared, mirrored, each.note, each.trade, line_id)


def both_sides(trade_date: date, lines: QuerySet[Line]) -> Iterator[StatementLine]:
    """Stored lines, as each of their SCs reads them."""
    for *fields, line_id in lines.values_list(*_SHOWN_FIELDS, "id").iterator(5000):
        yield from sides_of(trade_date, Transfer(*fields), line_id)


def in_order(lines: Iterable[StatementLine]) -> list[StatementLine]:
    """Sorts lines as a statement shows them."""
    return sorted(
        lines, key=lambda line: (line.market, line.trade_id or 0, line.location, place_in_day(line.hour), line.id or 0)
    )


def lines_of(statement: Statement, among: QuerySet[Line] | None = None) -> list[StatementLine]:
    """A statement's lines, in order. With `among`, only those that are in that query too."""
    lines = statement.lines if among is None else statement.lines & among
    return in_order(line for line in both_sides(statement.trade_date, lines) if line.sc_id == statement.sc_id)


def as_table(statement: Statement) -> tuple[tuple[str, ...], list[tuple[object, ...]]]:
    return CSV_COLUMNS, [line.csv_row for line in lines_of(statement)]


def hours_waiting(
    sc_ids: Collection[str], now: datetime, first: date = date.min, last: date = date.max
) -> list[WaitingHours]:
    """The hours that these SCs' statements for those trade dates lack, by what they wait for."""
    return by_date(Waits(now).in_trades(Trade.objects.of(sc_ids).filter(trade_date__range=(first, last))))


def hours_not_final(statement: Statement) -> int:
    """The SC's matched hours on that date that still wait for a feed, and so have no line yet."""
    own = Trade.objects.of([statement.sc_id]).filter(trade_date=statement.trade_date)
    return hours_on(statement.trade_date).filter(trade__in=own, status__in=AGREED, valid_mw=None).count()
