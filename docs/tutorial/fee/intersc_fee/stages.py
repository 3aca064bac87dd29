from intersc.interface import Hour, Rules, Stage, StageCall, matched_sides_on
from intersc_fee.notices import tell_of_fees


def announce_fees(call: StageCall) -> dict[Hour, str]:
    """Tells the SCs of their fees in the hours whose trades are all final. The other hours wait."""
    trade_date = call.hours[0].trade_date
    sides = matched_sides_on(trade_date)
    unfinished = {side.hour for side in sides if side.market == call.market and not side.is_final}
    ready = {hour.label for hour in call.hours} - unfinished
    tell_of_fees(trade_date, call.market, ready, call.now)
    return {hour: "its trades to be final" for hour in call.hours if hour.label in unfinished}


FEE_NOTICE = Stage("Fee notice", due_at=Rules.confirms_at, run=announce_fees)
