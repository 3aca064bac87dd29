"""Reviews a change of rules or master data for standing sides that it would make fail screening."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from typing import NamedTuple

from market.db.locks import lock_rules
from market.domain.values import counted
from market.registry import Registry


class FailingSides(NamedTuple):
    """Some hours of one SC's side of a trade. After a change they would fail a rule that they passed."""

    trade_id: int
    description: str
    hours: int
    cause: str


# Called before a change. What it returns is called after the change, tells the SCs, and gives the failing sides.
reviewers: Registry[Callable[[datetime], Callable[[], Sequence[FailingSides]]]] = Registry("reviewer of changes")

_agreed_count: ContextVar[int | None] = ContextVar("agreed_count", default=None)
_noted: ContextVar[list[FailingSides] | None] = ContextVar("noted", default=None)

SIDES_STAND = "Such sides stand and can be cancelled, and both SCs of each have been told."


def count_of(failing: Sequence[FailingSides]) -> int:
    """How many sides fail. A side is for one hour."""
    return sum(each.hours for each in failing)


def describe(failing: Sequence[FailingSides]) -> str:
    trades = counted(len({each.trade_id for each in failing}), "trades")
    return f"{counted(count_of(failing), 'standing sides')}, in {trades}, would fail screening"


class UnconfirmedChangeError(Exception):
    """Undoes a change that makes another number of sides fail than the admin has agreed to."""

    def __init__(self, failing: Sequence[FailingSides]) -> None:
        super().__init__(describe(failing))
        self.failing = failing


@contextmanager
def asking_first(agreed_count: int) -> Iterator[None]:
    """Within this, a change that makes sides fail raises UnconfirmedChangeError, unless they are just that many."""
    token = _agreed_count.set(agreed_count)
    try:
        yield
    finally:
        _agreed_count.reset(token)


@contextmanager
def noting_failing_sides() -> Iterator[list[FailingSides]]:
    """Gives a list, which gets the sides that any change within this makes fail."""
    noted: list[FailingSides] = []
    token = _noted.set(noted)
    try:
        yield noted
    finally:
        _noted.reset(token)


class Review:
    """A look at the standing sides before a change of rules or master data, and again after it.

    Begin one before the change is written and finish it afterwards, in one transaction. Submissions wait meanwhile.
    """

    def __init__(self, now: datetime) -> None:
        lock_rules()
        self._second_looks = [reviewer(now) for reviewer in reviewers]

    def finish(self, summary: str = "") -> str:
        """Tells the SCs of the sides that fail. Returns the change's summary, with their count if there are any."""
        failing = [each for look in self._second_looks for each in look()]
        if not failing:
            return summary
        if _agreed_count.get() not in (None, count_of(failing)):
            raise UnconfirmedChangeError(failing)
        if (noted := _noted.get()) is not None:
            noted += failing
        return f"{summary} {describe(failing)} after this change. {SIDES_STAND}".strip()
