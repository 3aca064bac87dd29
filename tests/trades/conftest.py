import pytest

from market.services.stages import run_due_work
from tests.support import DA_CLOSE, physical


@pytest.fixture
def live_until(set_clock):
    """Moves the clock to an instant, and runs the work that is due by then."""

    def live(instant):
        set_clock(instant)
        run_due_work(instant)

    return live


@pytest.fixture
def without_bids(market, live_until):
    """A's and B's submissions of a PHY whose close has passed with no bids."""
    seller, buyer = physical("A", "B", mw=100, name="AB")
    live_until(DA_CLOSE)
    return {"A": seller, "B": buyer}
