from dataclasses import dataclass
from decimal import Decimal

from intersc.interface import Market, Scope, hours_of, table
from plugins.priorities.domain.capacity import ruc_bid
from plugins.priorities.domain.codes import ZERO, Priority, ReadingKind
from plugins.priorities.queries.day import PriorityDay


@dataclass
class Designation:
    supporting_resource: str
    market: str
    hour: int
    export_sc: str
    export_resource: str
    mw: Decimal


@dataclass
class SupportHour:
    resource_id: str
    market: str
    hour: int
    bid_mw: Decimal
    ra_mw: Decimal
    outage_mw: Decimal
    ancillary_mw: Decimal
    lowest_forecast_mw: Decimal | None
    can_support_mw: Decimal
    pt_exports_mw: Decimal
    note: str

    @property
    def needs_attention(self) -> bool:
        return self.pt_exports_mw > self.can_support_mw


@dataclass
class RucAvailability:
    resource_id: str
    hour: int
    action: str
    mw_at_zero: Decimal
    mw_above: Decimal
    price_above: Decimal | None


@dataclass
class MustOffer:
    resource_id: str
    hour: int
    ruc_was_short: bool
    must_offer_mw: Decimal
    bid_mw: Decimal
    inserted_mw: Decimal


@dataclass
class OutageSplit:
    resource_id: str
    market: str
    hour: int
    ra_total_mw: Decimal
    outage_mw: Decimal
    ra_outage_mw: Decimal
    non_ra_outage_mw: Decimal
    split: str


@dataclass
class Support:
    designations: list[Designation] = table(
        "Exports that name these resources", empty="No export names one on this date."
    )
    support: list[SupportHour] = table(
        "What they can support",
        note="The bid, less RA capacity and upward ancillary services. RA is net of its outage.",
    )
    ruc_bids: list[RucAvailability] = table(
        "RUC availability bids", note="$0 covers the RA obligation and the DAPT exports."
    )
    must_offer: list[MustOffer] = table("RA imports in real time")
    outages: list[OutageSplit] = table("Outages")


def _add_support(found: Support, day: PriorityDay, scope: Scope, market: str, hour: int) -> None:
    offers = [each for each in day.offers(market, hour) if each.supporter in day.resources]
    for code in sorted({each.supporter for each in offers if scope.sees(day.owner_of(each.supporter))}):
        own, split, supporter = (
            [each for each in offers if each.supporter == code],
            day.split(code, hour, market),
            day.supporter(code, market, hour),
        )
        found.designations += [
            Designation(code, market, hour, day.owner_of(o.resource_id), o.resource_id, o.pt_mw) for o in own
        ]
        forecast, note = day.forecast(code, market, hour), supporter.bar and f"It {supporter.bar}."
        if forecast is not None and len(forecast) < 4:
            note = note or "It is variable, and lacks some of the hour's four forecasts."
        limits = (
            split.ra_left_mw,
            split.outage_mw,
            day.ancillary_mw(code, market, hour),
            min(forecast or [], default=None),
        )
        bid_mw, asked_mw = day.bids.get((market, code, hour), ZERO), sum((each.pt_mw for each in own), ZERO)
        found.support.append(SupportHour(code, market, hour, bid_mw, *limits, supporter.support_mw, asked_mw, note))
        high = [g.mw for g in day.grants(market, hour) if g.supporter == code and g.priority == Priority.DAPT]
        if market == Market.DA and high:
            bid = ruc_bid(split.ra_left_mw, sum(high, ZERO), day.readings(ReadingKind.RUC_BID, hour).get(code))
            price = day.readings(ReadingKind.RUC_PRICE, hour).get(code) if bid.priced_mw else None
            found.ruc_bids.append(RucAvailability(code, hour, bid.action, bid.zero_price_mw, bid.priced_mw, price))


def read(scope: Scope) -> Support:
    """Your resources' part: the exports that rest on them, what they must bid, and how their outages are split."""
    day, found = PriorityDay(scope.trade_date), Support()
    labels = [hour.label for hour in hours_of(scope.trade_date)]
    for market in Market:
        for hour in labels:
            _add_support(found, day, scope, market, hour)
    for code in (each for each, terms in day.capacities.items() if terms.intertie and scope.sees(day.owner_of(each))):
        for hour in (label for label in labels if day.must_offer_mw(code, label)):
            needed_mw, bid_mw = day.must_offer_mw(code, hour), day.bids.get((Market.RT, code, hour), ZERO)
            was_short = any(day.readings(ReadingKind.RUC_SHORT, hour).values())
            found.must_offer.append(MustOffer(code, hour, was_short, needed_mw, bid_mw, max(ZERO, needed_mw - bid_mw)))
    for (code, where, hour), outage in sorted(day.outages.items()):
        if outage.outage_mw and code in day.resources and scope.sees(day.owner_of(code)):
            _, ra_mw, outage_mw, ra_outage_mw = day.split(code, hour, where)
            how = "as the SC gave it" if outage.ra_outage_mw == ra_outage_mw else "pro rata"
            found.outages.append(
                OutageSplit(code, where, hour, ra_mw, outage_mw, ra_outage_mw, outage_mw - ra_outage_mw, how)
            )
    return found
