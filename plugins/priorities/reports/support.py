"""The page of supporting resources: what rests on them, and what they must bid."""

from collections.abc import Iterator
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


def _support_hour(day: PriorityDay, code: str, market: str, hour: int, asked_mw: Decimal) -> SupportHour:
    split = day.split(code, hour, market)
    supporter = day.supporter(code, market, hour)
    forecast = day.forecast(code, market, hour)
    note = ""
    if supporter.bar:
        note = f"It {supporter.bar}."
    elif forecast is not None and len(forecast) < 4:
        note = "It is variable, and lacks some of the hour's four forecasts."
    return SupportHour(
        resource_id=code,
        market=market,
        hour=hour,
        bid_mw=day.bids.get((market, code, hour), ZERO),
        ra_mw=split.ra_left_mw,
        outage_mw=split.outage_mw,
        ancillary_mw=day.ancillary_mw(code, market, hour),
        lowest_forecast_mw=min(forecast or [], default=None),
        can_support_mw=supporter.support_mw,
        pt_exports_mw=asked_mw,
        note=note,
    )


def _ruc_availability(day: PriorityDay, code: str, hour: int) -> RucAvailability | None:
    """A resource's bid in RUC, if it supports any DAPT export."""
    supported = [grant for grant in day.grants(Market.DA, hour) if grant.supporter == code]
    exports_mw = sum((grant.mw for grant in supported if grant.priority == Priority.DAPT), ZERO)
    if not exports_mw:
        return None
    ra_mw = day.split(code, hour, Market.DA).ra_left_mw
    bid = ruc_bid(ra_mw, exports_mw, day.readings(ReadingKind.RUC_BID, hour).get(code))
    price = day.readings(ReadingKind.RUC_PRICE, hour).get(code) if bid.priced_mw else None
    return RucAvailability(code, hour, bid.action, bid.zero_price_mw, bid.priced_mw, price)


def _add_support(found: Support, day: PriorityDay, scope: Scope, market: str, hour: int) -> None:
    requests = [each for each in day.requests(market, hour) if each.supporter in day.resources]
    for code in sorted({each.supporter for each in requests if scope.sees(day.owner_of(each.supporter))}):
        exports = [each for each in requests if each.supporter == code]
        for export in exports:
            exporter = day.owner_of(export.resource_id)
            found.designations.append(Designation(code, market, hour, exporter, export.resource_id, export.pt_mw))
        asked_mw = sum((export.pt_mw for export in exports), ZERO)
        found.support.append(_support_hour(day, code, market, hour, asked_mw))
        if market == Market.DA and (availability := _ruc_availability(day, code, hour)):
            found.ruc_bids.append(availability)


def _must_offer(day: PriorityDay, code: str) -> Iterator[MustOffer]:
    for hour in hours_of(day.trade_date):
        if needed_mw := day.must_offer_mw(code, hour.label):
            bid_mw = day.bids.get((Market.RT, code, hour.label), ZERO)
            inserted_mw = max(ZERO, needed_mw - bid_mw)
            yield MustOffer(code, hour.label, day.ruc_was_short(hour.label), needed_mw, bid_mw, inserted_mw)


def _outage_splits(day: PriorityDay, scope: Scope) -> Iterator[OutageSplit]:
    for (code, market, hour), outage in sorted(day.outages.items()):
        if outage.outage_mw and code in day.resources and scope.sees(day.owner_of(code)):
            split = day.split(code, hour, market)
            yield OutageSplit(
                resource_id=code,
                market=market,
                hour=hour,
                ra_total_mw=split.ra_mw,
                outage_mw=split.outage_mw,
                ra_outage_mw=split.ra_outage_mw,
                non_ra_outage_mw=split.outage_mw - split.ra_outage_mw,
                split="as the SC gave it" if outage.ra_outage_mw == split.ra_outage_mw else "pro rata",
            )


def read(scope: Scope) -> Support:
    """Your resources' part: the exports that rest on them, what they must bid, and how their outages are split."""
    day = PriorityDay(scope.trade_date)
    found = Support(outages=list(_outage_splits(day, scope)))
    for market in Market:
        for hour in hours_of(scope.trade_date):
            _add_support(found, day, scope, market, hour.label)
    for code, capacity in day.capacities.items():
        if capacity.intertie and scope.sees(day.owner_of(code)):
            found.must_offer += _must_offer(day, code)
    return found
