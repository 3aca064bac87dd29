"""The page of supporting resources: what rests on them, and what they must bid."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated

from intersc.interface import Display, Market, Megawatts, Scope, describe_hours, hours_of, table, with_unit
from plugins.priorities.domain.capacity import ruc_bid
from plugins.priorities.domain.codes import ZERO, Priority, ReadingKind
from plugins.priorities.queries.day import PriorityDay
from plugins.priorities.reports.wording import listed, whose

_ACTION_WORDS = {
    "inserted": "Inserted, as there was none",
    "extended": "Extended, at $0",
    "replaced": "Replaced by $0, as far as needed",
}
_LACKS_FORECASTS = "It is variable, and lacks some of the hour's four forecasts."
_Adequacy = Annotated[Decimal, Display("Resource adequacy", unit="MW")]


def _why_no_forecast(row: "SupportHour") -> str:
    if row.note == _LACKS_FORECASTS:
        return "No forecast has been loaded for that hour."
    return "It can support no export, whatever its forecast." if row.note else "It is not a variable resource."


def _why_no_price(row: "RucAvailability") -> str:
    return "No price has been loaded for its bid." if row.mw_above else "Nothing is bid above the MW at $0."


@dataclass
class Designation:
    supporting_resource: str
    market: str
    hour: int
    export_sc: Annotated[str, Display("Exporter")]
    export_resource: str
    mw: Megawatts


@dataclass
class SupportHour:
    resource_id: str
    market: str
    hour: int
    bid_mw: Megawatts
    ra_mw: _Adequacy
    outage_mw: Megawatts
    ancillary_mw: Annotated[Decimal, Display("Ancillary services", unit="MW")]
    lowest_forecast_mw: Annotated[Decimal | None, Display(unit="MW", missing=_why_no_forecast)]
    can_support_mw: Megawatts
    pt_exports_mw: Annotated[Decimal, Display("Price-taker exports", unit="MW")]
    note: str

    @property
    def needs_attention(self) -> bool:
        return self.pt_exports_mw > self.can_support_mw


@dataclass
class RucAvailability:
    resource_id: str
    hour: int
    action: Annotated[str, Display("Its bid was", words=_ACTION_WORDS)]
    mw_at_zero: Annotated[Decimal, Display("At $0", unit="MW")]
    mw_above: Annotated[Decimal, Display("Above that", unit="MW")]
    price_above: Annotated[Decimal | None, Display("Their price", unit="$/MW", missing=_why_no_price)]


@dataclass
class MustOffer:
    resource_id: str
    hour: int
    ruc_was_short: bool
    must_offer_mw: Megawatts
    bid_mw: Megawatts
    inserted_mw: Megawatts


@dataclass
class OutageSplit:
    resource_id: str
    market: str
    hour: int
    ra_total_mw: _Adequacy
    outage_mw: Megawatts
    ra_outage_mw: Annotated[Decimal, Display("Outage on RA", unit="MW")]
    non_ra_outage_mw: Annotated[Decimal, Display("Outage on the rest", unit="MW")]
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
        "Availability bids in residual unit commitment (RUC)", note="$0 covers the RA obligation and the DAPT exports."
    )
    must_offer: list[MustOffer] = table("Resource adequacy (RA) imports in real time")
    outages: list[OutageSplit] = table("Outages")


def _support_hour(day: PriorityDay, code: str, market: str, hour: int, asked_mw: Decimal) -> SupportHour:
    split = day.split(code, hour, market)
    supporter = day.supporter(code, market, hour)
    forecast = day.forecast(code, market, hour)
    note = ""
    if supporter.bar:
        note = f"It {supporter.bar}."
    elif forecast is not None and len(forecast) < 4:
        note = _LACKS_FORECASTS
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


def answer(found: Support, scope: Scope) -> str:
    on = f"On {scope.trade_date},"
    named = sorted({each.resource_id for each in found.support})
    short = sorted({each.resource_id for each in found.support if each.needs_attention})
    if not named:
        sentences = [f"{on} no export names any of {whose(scope)} resources."]
    elif short:
        hours = describe_hours(scope.trade_date, (each.hour for each in found.support if each.needs_attention))
        sentences = [f"{on} exports ask more of {listed(short)} than can be supported so far, in HE {hours}."]
    else:
        sentences = [f"{on} the exports that name {listed(named)} are within what can be supported."]
    if any(each.market == Market.RT for each in found.support):
        sentences.append("In real time, their priority also rests on the resource's RUC schedule.")
    if inserted_mwh := sum((each.inserted_mw for each in found.must_offer), ZERO):
        sentences.append(f"Bids are inserted for {with_unit(inserted_mwh, 'MWh')} that RA imports must offer.")
    if out := sorted({each.resource_id for each in found.outages}):
        sentences.append(f"An outage holds for {listed(out)}.")
    return " ".join(sentences)
