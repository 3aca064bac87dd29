from collections.abc import Iterator
from datetime import date

from intersc.interface import Held, Posting, PriceMarket, PriceReader, Product, matched_sides_on
from intersc_fee.charges import ACCOUNT
from intersc_fee.settings import SURCHARGE_HUB


def hub_prices(trade_date: date) -> list[tuple[PriceMarket, str]]:
    hub = SURCHARGE_HUB.on(trade_date)
    return [(PriceMarket.DA, hub)] if hub else []


def charge_surcharge(prices: PriceReader) -> Iterator[Posting]:
    """The seller of a physical trade pays a thousandth of the hub's day-ahead price on each MWh."""
    hub = SURCHARGE_HUB.on(prices.trade_date)
    if not hub:
        return
    for side in matched_sides_on(prices.trade_date):
        if side.product == Product.PHY and side.is_from_sc and side.settled_mw:
            quote = prices.hourly(hub, PriceMarket.DA, side.hour)
            yield Posting(
                sc_id=side.sc_id,
                charge="SURCHARGE",
                account=ACCOUNT,
                market=side.market,
                hour=side.hour,
                mwh=side.settled_mw,
                price=quote if isinstance(quote, Held) else quote / 1000,
                name=side.name,
                price_location=hub,
                price_markets=[PriceMarket.DA],
            )
