"""The close of trading, which is the first of the three stages that end a market hour.

1. Close (`close_trading`, below). An unmatched hour is rejected, and a matched one is valid unless it is a PHY.
   This needs no feed, so it waits only if a deal has failed to submit the hour.
2. Final validation (`validation.services.final.validate_at_close`). PHYs are cut to what the bids support.
3. Confirmation (`validation.services.final.confirm`). What the schedules do not cover is converted to the hub.

`intersc/registrations.py` registers them in that order, and `market.services.stages` runs each when it is due.
"""

from dataclasses import replace

from django.db.models import Q

from market.domain.hours import Hour
from market.queries.stages import StageCall
from trades.domain.codes import Status, Step
from trades.domain.matching import at_close
from trades.domain.state import HourState
from trades.models import TradeHour
from trades.queries.deal_hours import next_hours
from trades.queries.states import load_states
from trades.services.journal import Journal

_OWED = "the hours that deals have yet to submit"


def close_trading(call: StageCall) -> dict[Hour, str]:
    """Closes the call's hours. It returns those that must wait, because a deal has yet to submit them."""
    owed_from = min((each.hour.starts_at for each in next_hours() if each.market == call.market), default=None)
    waiting = {hour: _OWED for hour in call.hours if owed_from and hour.starts_at >= owed_from}
    call = replace(call, hours=[hour for hour in call.hours if hour not in waiting])

    journal = Journal(call.now, admin=call.admin)
    for state in _hours_to_close(call):
        journal.change(state, at_close(state.trade.terms.product, state.figures), Step.CLOSED)
    journal.save()
    journal.notify()
    return waiting


def _hours_to_close(call: StageCall) -> list[HourState]:
    """The unmatched hours, and the matched hours of every product but PHY."""
    in_call = TradeHour.objects.filter(
        starts_at__in=[hour.starts_at for hour in call.hours],
        trade__market=call.market,
        status__in=[Status.UNMATCHED, Status.MATCHED],
    )
    is_not_physical = Q(resource_id="")
    return load_states(in_call.filter(is_not_physical | Q(status=Status.UNMATCHED)))
