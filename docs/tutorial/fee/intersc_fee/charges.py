from collections.abc import Iterator

from intersc.interface import Posting, PriceReader
from intersc_fee.fees import fees_on

ACCOUNT = "trade fees"


def charge_fees(prices: PriceReader) -> Iterator[Posting]:
    for fee in fees_on(prices.trade_date):
        yield Posting(
            sc_id=fee.sc_id,
            charge="TRADE_FEE",
            account=ACCOUNT,
            market=fee.market,
            hour=fee.hour,
            mwh=fee.trade_hours,
            price=fee.rate,
            note="The quantity is a count of trade-hours.",
            steps=[f"Trades that settled in this hour: {fee.trade_hours}.", f"Each costs ${fee.rate}."],
        )
