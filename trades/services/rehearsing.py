"""Finds the consequences of accepting, amending or cancelling, by a dry run of the rows that the act would send."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from trades.domain.consequences import Consequence
from trades.domain.rows import TradeRow, numbered
from trades.models import Submission
from trades.services.amending import Trader
from trades.services.dry_run import dry_run
from trades.services.intake import Batch


class _NotSentError(Exception):
    """Stops an act at the moment when it would send its rows, and so undoes its transaction."""

    def __init__(self, batch: Batch, all_or_nothing: bool) -> None:
        self.batch = batch
        self.all_or_nothing = all_or_nothing


@dataclass(frozen=True)
class _Understudy(Trader):
    """A trader who sends nothing."""

    def send(self, rows: Iterable[TradeRow], *, all_or_nothing: bool = False) -> Submission:
        raise _NotSentError(Batch(self.sc_id, numbered(rows)), all_or_nothing)


def rehearse(acts: Mapping[Trader, Callable[[Trader], object]]) -> list[Consequence]:
    """The consequences of one user's acts, each for one SC, taken together. None is carried out.

    If an act would be refused, its error is raised.
    """
    stopped = []
    for trader, act in acts.items():
        try:
            act(_Understudy(trader.user, trader.sc_id, trader.channel, trader.received_at))
        except _NotSentError as error:
            stopped.append(error)
    if not stopped:
        return []
    trader = next(iter(acts))
    batches = [each.batch for each in stopped]
    # Each SC's rows are a submission of their own, so one SC's refusal holds back no other's.
    all_or_nothing = len(stopped) == 1 and stopped[0].all_or_nothing
    return dry_run(batches, user=trader.user, now=trader.received_at, all_or_nothing=all_or_nothing).consequences
