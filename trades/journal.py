"""Loads trades as plain values, and writes their changes back with history and notifications.

Every change to a trade goes through a Journal, so none can miss its history or its notice.
"""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import QuerySet

from market.codes import Product
from market.db.bulk import write_rows
from market.hours import Hour
from market.models import User
from trades.codes import Step
from trades.models import Event, Trade, TradeHour
from trades.notices import Notices
from trades.state import Figures, HourState, Terms, TradeRef


def load_trades(trades: QuerySet[Trade]) -> list[TradeRef]:
    return [TradeRef(Terms(*row[2:]), row[1], row[0]) for row in trades.values_list("id", "name", *Terms._fields)]


def load_states(hours: QuerySet[TradeHour], known: Iterable[TradeRef] = ()) -> list[HourState]:
    trades = {trade.id: trade for trade in known}
    own = ["trade_id", "hour", "depends_on", "is_root", *Figures._fields]
    states = []
    for row in hours.values_list(*own, "trade__name", *(f"trade__{name}" for name in Terms._fields)):
        trade = trades.get(row[0])
        if trade is None:
            trade = trades[row[0]] = TradeRef(Terms(*row[len(own) + 1 :]), row[len(own)], row[0])
        hour = Hour(trade.terms.trade_date, row[1])
        states.append(HourState(trade, hour, Figures(*row[4 : len(own)]), row[2], row[3]))
    return states


class Journal:
    """The changes made in one transaction. `admin` is whoever ran a stage again."""

    def __init__(self, now: datetime, *, submitted_by: User | None = None, admin: User | None = None) -> None:
        self.now = now
        self.notices = Notices()
        self._submitted_by = submitted_by and submitted_by.pk
        self._admin = admin and admin.pk
        self._changed: dict[HourState, None] = {}
        self._events: list[tuple[HourState, Figures, Step, str]] = []

    @property
    def unsaved(self) -> list[HourState]:
        return list(self._changed)

    def record(self, state: HourState, step: Step, *, side: str = "", shown: Figures | None = None) -> None:
        self._changed[state] = None
        self._events.append((state, shown or state.figures, step, side))

    def change(self, state: HourState, figures: Figures, step: Step) -> None:
        """Gives the hour these figures. If it has them already, nothing happens."""
        if figures != state.figures:
            state.figures = figures
            self.record(state, step)

    def set_root(self, state: HourState, is_root: bool) -> None:
        if is_root != state.is_root:
            state.is_root = is_root
            self._changed[state] = None

    def save(self) -> None:
        self._create_trades(list({s.trade: None for s in self._changed if s.trade.id is None}))
        write_rows(
            TradeHour,
            ["trade", "hour", "depends_on", "is_root", "starts_at", "resource_id", *Figures._fields],
            (
                (
                    s.trade.id,
                    s.hour.label,
                    s.depends_on,
                    s.is_root,
                    s.hour.starts_at,
                    resource_of(s),
                    *s.figures,
                )
                for s in self._changed
            ),
            key=["trade", "hour"],
        )
        write_rows(
            Event,
            ["trade", "hour", "at", "step", "side", "user", *Figures._fields],
            (
                (
                    s.trade.id,
                    s.hour.label,
                    self.now,
                    step,
                    side,
                    self._submitted_by if side else self._admin,
                    *shown,
                )
                for s, shown, step, side in self._events
            ),
        )
        self.notices.add_changes(state for state, *_ in self._events)
        self._changed, self._events = {}, []

    def finish(self) -> None:
        self.save()
        self.notices.send(self.now)

    @staticmethod
    def _create_trades(trades: list[TradeRef]) -> None:
        columns = [f"{name}_id" if name.endswith("_sc") else name for name in Terms._fields]
        rows = [Trade(name=trade.name, **dict(zip(columns, trade.terms, strict=True))) for trade in trades]
        for trade, row in zip(trades, Trade.objects.bulk_create(rows, batch_size=5000), strict=True):
            trade.id = row.pk


def resource_of(state: HourState) -> str:
    terms = state.trade.terms
    return terms.location if terms.product == Product.PHY else ""
