"""Each SC's rate limit, counted in the database so that it holds across hosts and needs no broker."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

from django.conf import settings
from django.db import connection
from rest_framework.exceptions import Throttled
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from market.db.prepared import run_prepared
from market.models import RequestCount, User

View = TypeVar("View", bound=Callable[..., Any])

_TABLE = RequestCount._meta.db_table
_COUNT = (
    f"INSERT INTO {_TABLE} (budget, minute, used) VALUES (%s, %s, 1) ON CONFLICT (budget) DO UPDATE SET "
    f"used = CASE WHEN {_TABLE}.minute < excluded.minute THEN 1 ELSE {_TABLE}.used + 1 END, "
    f"minute = CASE WHEN {_TABLE}.minute < excluded.minute THEN excluded.minute ELSE {_TABLE}.minute END RETURNING used"
)
# A crash of the database may lose the last counts. In return, no request waits for the disk before its stamp.
_COUNT_WITHOUT_WAITING = f"{_COUNT}, set_config('synchronous_commit', 'off', true)"


def _waits_for_the_writer() -> bool:
    return connection.vendor == "sqlite"


def counted_after_its_stamp(view: View) -> View:
    """Marks a view that calls `count_stamped` itself. On SQLite counting may wait, and a stamp must not."""
    view.__dict__["is_counted_after_its_stamp"] = True
    return view


def count_stamped(request: Request) -> None:
    """Counts a request to such a view, unless that has been done, and refuses one that is over the limit."""
    throttle = ByCoordinator()
    if _waits_for_the_writer() and not throttle.count(request):
        raise Throttled(throttle.wait())


class ByCoordinator(BaseThrottle):
    """Reading and sending have a budget each, so a program that polls too fast cannot stop its SC from trading.

    A request counts against each SC that it can reach, and only a trader's can be sending.
    """

    def allow_request(self, request: Request, view: Any) -> bool:
        handler = getattr(view, str(request.method).lower(), None)
        if _waits_for_the_writer() and hasattr(handler, "is_counted_after_its_stamp"):
            return True
        return self.count(request)

    def count(self, request: Request) -> bool:
        """Counts the request, and says whether it is within the limit."""
        if not settings.RATE_LIMIT or not isinstance(request.user, User):
            return True
        minute = int(time.time() // 60)
        most_used = 0
        commits_alone = connection.vendor == "postgresql" and not connection.in_atomic_block
        statement = _COUNT_WITHOUT_WAITING if commits_alone else _COUNT
        for sc_id in request.user.sc_ids:
            sends = request.method not in SAFE_METHODS and sc_id in request.user.trades_for
            [(used, *_)] = run_prepared(statement, [f"{sc_id} {'sends' if sends else 'reads'}", minute])
            most_used = max(most_used, used)
        return bool(most_used <= settings.RATE_LIMIT)

    def wait(self) -> float:
        return 60 - time.time() % 60
