"""Loads trades as plain values, and writes their changes back with history and notifications.

Every change to a trade goes through a Journal, so none can miss its history or its notice.
"""

from datetime import datetime

from market.db.bulk import insert_rows, write_rows
from market.domain.codes import Product
from market.domain.hours import Hour
from market.models import User
from trades.domain.codes import Step
from trades.domain.state import Figures, HourState, TradeRef
from trades.models import Event, Trade, TradeHour
from trades.queries.states import TRADE_COLUMNS
from trades.services.notices import Notices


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

    @property
    def changed_chains(self) -> set[tuple[str, Hour]]:
        """A first side that stands alone is no part of a chain."""
        return {
            (state.trade.terms.location, state.hour)
            for state, shown, _, _ in self._events
            if state.trade.terms.product == Product.PHY and shown.from_mw == shown.to_mw
        }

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
        self.notices.add_changes(event[0] for event in self._events)
        self._changed, self._events = {}, []

    def finish(self) -> None:
        self.save()
        self.notices.send(self.now)

    @staticmethod
    def _create_trades(trades: list[TradeRef]) -> None:
        ids = insert_rows(Trade, TRADE_COLUMNS[1:], [(trade.name, *trade.terms) for trade in trades])
        for trade, pk in zip(trades, ids, strict=True):
            trade.id = pk


def resource_of(state: HourState) -> str:
    terms = state.trade.terms
    return terms.location if terms.product == Product.PHY else ""
