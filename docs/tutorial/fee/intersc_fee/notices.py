from collections import defaultdict
from datetime import date, datetime

from intersc.interface import tell
from intersc_fee.fees import fees_on


def tell_of_fees(trade_date: date, market: str, hours: set[int], now: datetime) -> None:
    """Sends each SC one notification, with a line for each of these hours in which it owes a fee."""
    lines_by_sc = defaultdict(list)
    for fee in fees_on(trade_date):
        if fee.market == market and fee.hour in hours:
            lines_by_sc[fee.sc_id].append(f"HE {fee.hour}: ${fee.amount}.")
    for sc_id, lines in lines_by_sc.items():
        tell(sc_id, f"{market} trade fees for {trade_date}", lines, now=now, url=f"/fee/fees/?trade_date={trade_date}")
