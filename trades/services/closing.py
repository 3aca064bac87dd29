"""The close of trading. It needs no feed, so it is never held up."""

from django.db.models import Q

from market.domain.hours import Hour
from market.queries.stages import StageCall
from trades.domain.codes import Status, Step
from trades.domain.matching import at_close
from trades.models import TradeHour
from trades.queries.states import load_states
from trades.services.journal import Journal


def close_trading(call: StageCall) -> dict[Hour, str]:
    journal = Journal(call.now, admin=call.admin)
    still_open = TradeHour.objects.filter(
        starts_at__in=[hour.starts_at for hour in call.hours],
        trade__market=call.market,
        status__in=[Status.UNMATCHED, Status.MATCHED],
    ).filter(Q(resource_id="") | Q(status=Status.UNMATCHED))
    for state in load_states(still_open):
        journal.change(state, at_close(state.trade.terms.product, state.figures), Step.CLOSED)
    journal.finish()
    return {}
