"""The close of trading, which is the first of the three stages that end a market hour.

1. Close (`close_trading`, below). An unmatched hour is rejected, and a matched one is valid unless it is a PHY.
   This needs no feed, so it is never held up.
2. Final validation (`validation.services.final.validate_at_close`). PHYs are cut to what the bids support.
3. Confirmation (`validation.services.final.confirm`). What the schedules do not cover is converted to the hub.

`intersc/registrations.py` registers them in that order, and `market.services.stages` runs each when it is due.
"""

from django.db.models import Q

from market.domain.hours import Hour
from market.queries.stages import StageCall
from trades.domain.codes import Status, Step
from trades.domain.matching import at_close
from trades.domain.state import HourState
from trades.models import TradeHour
from trades.queries.states import load_states
from trades.services.journal import Journal


def close_trading(call: StageCall) -> dict[Hour, str]:
    """Closes the call's hours. A stage returns the hours that must wait, and here there are never any."""
    journal = Journal(call.now, admin=call.admin)
    for state in _hours_to_close(call):
        journal.change(state, at_close(state.trade.terms.product, state.figures), Step.CLOSED)
    journal.save()
    journal.notify()
    return {}


def _hours_to_close(call: StageCall) -> list[HourState]:
    """The unmatched hours, and the matched hours of every product but PHY."""
    in_call = TradeHour.objects.filter(
        starts_at__in=[hour.starts_at for hour in call.hours],
        trade__market=call.market,
        status__in=[Status.UNMATCHED, Status.MATCHED],
    )
    is_not_physical = Q(resource_id="")
    return load_states(in_call.filter(is_not_physical | Q(status=Status.UNMATCHED)))
