"""Has open pages take turns, so that keeping them current cannot crowd out submissions.

Each web process gives pages a fixed share of one thread, and measures how long their requests hold it. A request takes
longer on a small machine, or beside submissions, so the turns then spread out with nothing to be set.
"""

from collections import OrderedDict, defaultdict, deque
from statistics import fmean
from threading import Lock

# A process that has been idle gives this many seconds' worth of turns at once.
_SECONDS_OF_BURST = 3
_TIMINGS_KEPT = 30
# One request that hung must not put every page off for minutes.
_LONGEST_TIMING = 1.0


class Turns:
    """One process's appointments, first come first served. Times are seconds on a monotonic clock."""

    def __init__(self, *, share_of_a_thread: float, first_guess: float) -> None:
        self._share = share_of_a_thread
        self._first_guess = first_guess
        self._timings: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_TIMINGS_KEPT))
        self._next_free_at = float("-inf")
        self._booked: OrderedDict[str, float] = OrderedDict()  # by session, the earliest first
        self._lock = Lock()

    def record(self, step: str, seconds: float) -> None:
        """Notes how long a request took. A turn is reckoned to take the mean time of each of its steps."""
        with self._lock:
            self._timings[step].append(min(seconds, _LONGEST_TIMING))

    def book(self, session_key: str, now: float) -> float:
        """Gives a session the next turn, and returns the seconds until then.

        One that is waiting already keeps its place, so asking again and again holds nobody else up.
        """
        with self._lock:
            while self._booked and next(iter(self._booked.values())) <= now:
                self._booked.popitem(last=False)
            if session_key not in self._booked:
                starts_at = max(self._next_free_at, now - _SECONDS_OF_BURST)
                self._booked[session_key] = starts_at
                self._next_free_at = starts_at + self._seconds_in_a_turn() / self._share
            return max(0.0, self._booked[session_key] - now)

    def _seconds_in_a_turn(self) -> float:
        return sum(map(fmean, self._timings.values())) or self._first_guess


# A turn to reload is the poll that finds news, and the reload that follows it.
reloads = Turns(share_of_a_thread=1 / 3, first_guess=0.05)
quiet_polls = Turns(share_of_a_thread=1 / 4, first_guess=0.005)
