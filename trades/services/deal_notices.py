"""What SCs are told when deals submit hours. A deal is news once, and after that only when an hour goes wrong."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from market.services.outbox.queueing import Notice
from trades.domain.codes import Status
from trades.domain.state import HourState
from trades.services.notices import Notices

_CUT = (Status.CONDITIONALLY_MODIFIED, Status.CONDITIONALLY_INVALID)


class DealNotices(Notices):
    """The notices of a submission by deals. `deal_ids` has the deals with rejected hours, by SC.

    A routine submission, made as a window opens, tells only of rejections and cuts.
    """

    def __init__(self, *, is_routine: bool) -> None:
        super().__init__()
        self._is_routine = is_routine
        self.deal_ids: dict[str, list[int]] = {}

    def add_changes(self, states: Iterable[HourState]) -> None:
        super().add_changes(state for state in states if not self._is_routine or state.figures.status in _CUT)

    def _notification(self, sc_id: str, inbox: Any, now: datetime, reminder: str) -> Notice:
        return super()._notification(sc_id, inbox, now, reminder)._replace(deal_ids=self.deal_ids.get(sc_id, []))
