"""Has open pages take turns, so that keeping them current cannot crowd out submissions.

Each web process gives pages a fixed share of one thread, and measures how long their requests hold it. A request takes
longer on a small machine, or beside submissions, so the turns then spread out with nothing to be set.
Instants are seconds on a monotonic clock.
"""

from collections import deque
from math import inf
from statistics import fmean
from threading import Lock

# No page is told to wait longer than this before it asks again, so the pace picks up soon after a rush.
_LONGEST_WAIT = 30
# A page may go a second ahead of the share for each 20 that it has waited. So the longest waiters come first.
_HEAD_START = 1 / 20
_ASKS_FOR_A_TURN = 2
_TIMINGS_KEPT = 30
# One request that hung must not put every page off.
_LONGEST_TIMING = 1.0


class Turns:
    """One process's share for one kind of turn. `steps` are a turn's requests, each with a guess at its seconds.

    A process that has been idle gives `seconds_of_burst` worth of turns at once.
    """

    def __init__(self, *, share_of_a_thread: float, steps: dict[str, float], seconds_of_burst: float = 2) -> None:
        self._seconds_of_burst = seconds_of_burst
        self._share = share_of_a_thread
        self._timings = {step: deque([guess], maxlen=_TIMINGS_KEPT) for step, guess in steps.items()}
        self._used_until = -inf
        self._last_asks_at = -inf
        self._lock = Lock()

    def book(self, now: float) -> float:
        """Takes the next turn, and returns the seconds until it."""
        with self._lock:
            wait = max(0, self._used_until - now)
            self._use(self._spacing(), now)
            return min(wait, _LONGEST_WAIT)

    def ask(self, now: float, *, seconds_waited: float = 0) -> float:
        """Takes a turn at once and returns 0, or else returns the seconds after which to ask again.

        Those who are turned away come back one after another, so that their asking costs little too.
        """
        with self._lock:
            free_at = self._used_until - seconds_waited * _HEAD_START
            if free_at <= now:
                self._use(self._spacing(), now)
                return 0
            in_line_at = self._last_asks_at + self._spacing() / _ASKS_FOR_A_TURN
            self._last_asks_at = min(max(free_at, in_line_at), now + _LONGEST_WAIT)
            return self._last_asks_at - now

    def record(self, step: str, seconds: float, now: float) -> None:
        """Notes how long a step took. Its turn was charged the usual time, and the difference is settled here."""
        seconds = min(seconds, _LONGEST_TIMING)
        with self._lock:
            self._use((seconds - fmean(self._timings[step])) / self._share, now)
            self._timings[step].append(seconds)

    def _spacing(self) -> float:
        return sum(map(fmean, self._timings.values())) / self._share

    def _use(self, seconds: float, now: float) -> None:
        # The debt has a limit too, or whoever asked without end would hold pages up long after it had stopped.
        self._used_until = min(max(self._used_until, now - self._seconds_of_burst) + seconds, now + 2 * _LONGEST_WAIT)


reloads = Turns(share_of_a_thread=1 / 2, steps={"poll": 0.01, "reload": 0.05})
# The web server spends about as long again on a quiet poll as the portal can see.
quiet_polls = Turns(share_of_a_thread=1 / 3, steps={"poll": 0.005})
