"""A resource's RA and non-RA capacity: its outages, what it can support, and what it must offer."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from intersc.interface import plain, share_out
from plugins.priorities.domain.codes import ZERO


def fault_in_split(pmax_mw: Decimal, ra_mw: Decimal, outage_mw: Decimal, ra_outage_mw: Decimal) -> str:
    """Why an outage cannot be split with that much of it RA, or "" if it can.

    What is left of a resource that cannot cover its RA must all be counted as RA.
    """
    available_mw = pmax_mw - outage_mw
    if ra_outage_mw > ra_mw:
        return f"this cannot be above the RA total of {plain(ra_mw)} MW"
    if ra_outage_mw > outage_mw:
        return f"this cannot be above the outage of {plain(outage_mw)} MW"
    if 0 < ra_mw - available_mw < ra_outage_mw:
        return f"this cannot be above the RA total less the availability, which is {plain(ra_mw - available_mw)} MW"
    if outage_mw - ra_outage_mw > pmax_mw - ra_mw:
        return f"this leaves more than the non-RA capacity of {plain(pmax_mw - ra_mw)} MW to be curtailed"
    return ""


def ra_outage(pmax_mw: Decimal, ra_mw: Decimal, outage_mw: Decimal, given_mw: Decimal | None) -> Decimal:
    """The part of an outage that is RA. It is pro rata, unless the SC has given a split that still fits."""
    if given_mw is not None and not fault_in_split(pmax_mw, ra_mw, outage_mw, given_mw):
        return given_mw
    return share_out(min(outage_mw, pmax_mw), {"ra": ra_mw, "other": max(ZERO, pmax_mw - ra_mw)})["ra"]


def support_mw(
    *, bid_mw: Decimal, available_mw: Decimal, ra_mw: Decimal, ancillary_mw: Decimal, forecast: Sequence[Decimal] | None
) -> Decimal:
    """The MW of exports that a resource can support: the non-RA capacity bid, less ancillary services.

    A variable resource is also held to its lowest `forecast`, and supports nothing unless it has all four.
    """
    limits = [min(bid_mw, available_mw) - ra_mw - ancillary_mw]
    if forecast is not None:
        limits += forecast if len(forecast) == 4 else [ZERO]
    return max(ZERO, min(limits))


class RucBid(NamedTuple):
    """A supporting resource's availability bid in RUC, and what was done to the bid that it submitted."""

    zero_price_mw: Decimal
    priced_mw: Decimal
    action: str


def ruc_bid(ra_mw: Decimal, exports_mw: Decimal, submitted_mw: Decimal | None) -> RucBid:
    """The RUC bid, which is $0 through the RA obligation and the PT exports, and keeps its price above them."""
    zero_price_mw = ra_mw + exports_mw
    if submitted_mw is None:
        return RucBid(zero_price_mw, ZERO, "inserted")
    action = "extended" if submitted_mw < zero_price_mw else "replaced"
    return RucBid(zero_price_mw, max(ZERO, submitted_mw - zero_price_mw), action)


def must_offer_mw(ra_mw: Decimal, ruc_mw: Decimal, *, ruc_was_short: bool) -> Decimal:
    """An RA import's real-time obligation."""
    return max(ra_mw, ruc_mw) if ruc_was_short else ruc_mw
