"""The REVERSAL charge: balanced MW at the RTD less the HASP system marginal energy cost."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from intersc.interface import Held, Market, Posting, PriceMarket, PriceReader, Quote, amount, display_price, plain
from plugins.convergence.models import VirtualPosition
from plugins.convergence.settings import REFERENCE_NODE, is_in_force

ACCOUNT = "imbalance energy offset"
_MARKETS = (PriceMarket.RTD, PriceMarket.HASP)


class Reversal(NamedTuple):
    """One position, with the energy component of its hour's RTD and HASP prices at the reference node."""

    position: VirtualPosition
    node: str
    rtd: Quote
    hasp: Quote

    @property
    def spread(self) -> Quote:
        if isinstance(self.rtd, Held) or isinstance(self.hasp, Held):
            quotes = {PriceMarket.RTD: self.rtd, PriceMarket.HASP: self.hasp}
            lacking = " and ".join(market for market, quote in quotes.items() if isinstance(quote, Held))
            return Held(f"Held: {self.node} lacks some of this hour's {lacking} energy components (MCE).")
        return self.rtd - self.hasp

    @property
    def amount(self) -> Decimal | None:
        if not (balanced_mw := self.position.virtuals.balanced_mw):
            return Decimal("0.00")
        return None if isinstance(spread := self.spread, Held) else amount(balanced_mw, spread)


def reversals(positions: Iterable[VirtualPosition], prices: PriceReader) -> Iterator[Reversal]:
    node = REFERENCE_NODE.on(prices.trade_date)
    for position in sorted(positions, key=lambda each: (each.sc_id, each.period.starts_at)):
        rtd = prices.hourly(node, PriceMarket.RTD, position.hour, "energy")
        hasp = prices.hourly(node, PriceMarket.HASP, position.hour, "energy")
        yield Reversal(position, node, rtd, hasp)


def _steps(reversal: Reversal) -> Iterator[str]:
    virtuals = reversal.position.virtuals
    demand, supply, tie_demand, tie_supply, import_cut, export_cut = map(plain, virtuals)
    yield f"Internal position: {demand} MW of virtual demand less {supply} of supply is {plain(virtuals.internal_mw)}."
    yield (
        f"Intertie position: {tie_supply} MW of virtual supply and {import_cut} of imports cut in HASP, less "
        f"{tie_demand} of virtual demand and {export_cut} of exports cut, is {plain(virtuals.intertie_mw)}."
    )
    yield f"They have the same sign, so the one nearer to zero is balanced: {plain(virtuals.balanced_mw)} MW."
    if not isinstance(reversal.rtd, Held) and not isinstance(reversal.hasp, Held):
        rtd, hasp = display_price(reversal.rtd), display_price(reversal.hasp)
        yield f"The price is the hour's mean energy component in RTD, {rtd}, less that in HASP, {hasp}, unrounded."


def charge(prices: PriceReader) -> Iterator[Posting]:
    positions = VirtualPosition.objects.filter(trade_date=prices.trade_date)
    if not positions or not is_in_force(prices.trade_date):
        return
    for each in reversals(positions, prices):
        yield Posting(
            sc_id=each.position.sc_id,
            charge="REVERSAL",
            account=ACCOUNT,
            market=Market.RT,
            hour=each.position.hour,
            mwh=each.position.virtuals.balanced_mw,
            price=each.spread,
            price_location=each.node,
            price_markets=_MARKETS,
            steps=list(_steps(each)),
        )


def prices_needed(trade_date: date) -> list[tuple[PriceMarket, str]]:
    if not VirtualPosition.objects.filter(trade_date=trade_date).exists():
        return []
    node = REFERENCE_NODE.on(trade_date)
    return [(market, node) for market in _MARKETS]
