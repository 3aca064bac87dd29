"""One trade date's inputs, loaded once, and the priorities that follow from them."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from intersc.interface import (
    Market,
    Product,
    ResourceFacts,
    awards_on,
    bids_on,
    complete_bids_on,
    resources_in_ibaas,
    resources_on,
)
from plugins.priorities.domain import capacity, tiers
from plugins.priorities.domain.codes import ZERO, ReadingKind
from plugins.priorities.domain.tiers import Grant, ScheduleRequest, Supporter
from plugins.priorities.models import (
    Capacity,
    GeneratorFlags,
    IntertieResource,
    MarketReading,
    Outage,
    SelfSchedule,
    WheelRegistration,
)
from plugins.priorities.settings import why_no_priority_wheels

_UPWARD = (Product.RUT, Product.SPT, Product.NST)


class Split(NamedTuple):
    """A resource's capacity in one hour."""

    pmax_mw: Decimal
    ra_mw: Decimal
    outage_mw: Decimal
    ra_outage_mw: Decimal

    @property
    def ra_left_mw(self) -> Decimal:
        return self.ra_mw - self.ra_outage_mw


class PriorityDay:
    def __init__(self, trade_date: date) -> None:
        self.trade_date = trade_date
        self.ties = IntertieResource.on(trade_date)
        self._grants: dict[tuple[str, int], list[Grant]] = {}

    @cached_property
    def resources(self) -> dict[str, ResourceFacts]:
        return resources_on(self.trade_date)

    @cached_property
    def _in_ibaas(self) -> set[str]:
        return resources_in_ibaas(self.trade_date, self.resources)

    @cached_property
    def capacities(self) -> dict[str, Capacity]:
        return Capacity.on(self.trade_date, within={"code": self.resources})

    @cached_property
    def flags(self) -> dict[str, GeneratorFlags]:
        return GeneratorFlags.on(self.trade_date)

    @cached_property
    def bids(self) -> dict[tuple[str, str, int], Decimal]:
        return bids_on(self.trade_date)

    @cached_property
    def _awards(self) -> dict[tuple[str, str, int], Decimal]:
        return awards_on(self.trade_date)

    @cached_property
    def _complete(self) -> set[tuple[str, int]]:
        return complete_bids_on(self.trade_date)

    @cached_property
    def outages(self) -> dict[tuple[str, str, int], Outage]:
        return {
            (each.resource_id, each.market, each.hour): each
            for each in Outage.objects.filter(trade_date=self.trade_date)
        }

    @cached_property
    def _wheels(self) -> tuple[dict[str, WheelRegistration], str]:
        return WheelRegistration.on(self.trade_date), why_no_priority_wheels(self.trade_date)

    @cached_property
    def schedules(self) -> dict[tuple[str, int], list[SelfSchedule]]:
        """By market and hour. One whose resource has ended or passed to another SC is left out."""
        found = defaultdict(list)
        for each in SelfSchedule.objects.filter(trade_date=self.trade_date).order_by("resource_id", "-type"):
            if each.resource_id in self.ties and self.ties[each.resource_id].sc_id == each.sc_id:
                found[each.market, each.hour].append(each)
        return found

    @cached_property
    def _readings(self) -> dict[tuple[str, str, int], dict[str, list[Decimal]]]:
        found: dict[tuple[str, str, int], dict[str, list[Decimal]]] = defaultdict(lambda: defaultdict(list))
        for each in MarketReading.objects.filter(trade_date=self.trade_date).order_by("code"):
            found[each.market, each.measure, each.hour][each.code].append(each.value)
        return found

    def _series(self, measure: ReadingKind, hour: int, market: str) -> dict[str, list[Decimal]]:
        """A day-ahead reading stands in real time until it is given again."""
        return self._readings[Market.DA, measure, hour] | self._readings[market, measure, hour]

    def readings(self, measure: ReadingKind, hour: int, market: str = Market.DA) -> dict[str, Decimal]:
        return {code: values[0] for code, values in self._series(measure, hour, market).items()}

    def owner_of(self, resource_id: str) -> str:
        known = self.ties.get(resource_id) or self.resources.get(resource_id)
        return known.sc_id if known else ""

    def split(self, resource_id: str, hour: int, market: str = Market.RT) -> Split:
        pmax_mw, outage = self.resources[resource_id].pmax_mw or ZERO, self.outages.get((resource_id, market, hour))
        ra_mw = min(pmax_mw, self.capacities[resource_id].ra_mw) if resource_id in self.capacities else ZERO
        if outage is None:
            return Split(pmax_mw, ra_mw, ZERO, ZERO)
        return Split(
            pmax_mw, ra_mw, outage.outage_mw, capacity.ra_outage(pmax_mw, ra_mw, outage.outage_mw, outage.ra_outage_mw)
        )

    def bar_on(self, resource_id: str) -> str:
        if resource_id not in self.resources or not (resource_id in self.flags and self.flags[resource_id].exp_support):
            return "is not flagged EXP_SUPPORT in the master file"
        if resource_id in self._in_ibaas:
            return "lies outside the ISO's own area"
        is_energy_only = resource_id in self.capacities and self.capacities[resource_id].energy_only
        return "is an energy-only resource" if is_energy_only else ""

    def ancillary_mw(self, resource_id: str, market: str, hour: int) -> Decimal:
        awarded = (self._awards.get((product, resource_id, hour), ZERO) for product in _UPWARD)
        return sum(awarded, self.readings(ReadingKind.SELF_PROVISION, hour, market).get(resource_id, ZERO))

    def forecast(self, resource_id: str, market: str, hour: int) -> list[Decimal] | None:
        is_variable = resource_id in self.flags and self.flags[resource_id].ver_yn
        return self._series(ReadingKind.FORECAST, hour, market).get(resource_id, []) if is_variable else None

    def supporter(self, resource_id: str, market: str, hour: int) -> Supporter:
        if bar := self.bar_on(resource_id):
            return Supporter(bar=bar)
        split, bid_mw = self.split(resource_id, hour, market), self.bids.get((market, resource_id, hour), ZERO)
        if split.outage_mw:  # what is out cannot cover its RUC schedule, whatever is still bid
            bid_mw = min(bid_mw, split.pmax_mw - split.outage_mw)
        support_mw = capacity.support_mw(
            bid_mw=bid_mw,
            available_mw=split.pmax_mw - split.outage_mw,
            ra_mw=split.ra_left_mw,
            ancillary_mw=self.ancillary_mw(resource_id, market, hour),
            forecast=(forecast := self.forecast(resource_id, market, hour)),
        )
        ruc_mw = self.readings(ReadingKind.RUC, hour).get(resource_id, ZERO)
        return Supporter(support_mw, bid_mw, ruc_mw, lowest_forecast_mw=min(forecast or [], default=None))

    def _submitted(self, market: str, hour: int) -> list[ScheduleRequest]:
        rows, offers = self.schedules[market, hour], dict[str, ScheduleRequest]()
        imports = {
            r.wheel: r.resource_id for r in rows if r.wheel and r.mw and self.ties[r.resource_id].direction == "IMPORT"
        }
        for row in rows:
            is_import = self.ties[row.resource_id].direction == "IMPORT"
            if is_import and row.wheel:
                continue
            offer = offers.get(row.resource_id, ScheduleRequest(row.resource_id, is_import=is_import))
            if row.type == "PT":
                offer = offer._replace(pt_mw=row.mw, supporter=row.supporting_resource if row.mw else "")
            else:
                offer = offer._replace(lpt_mw=row.mw)
            if row.mw and row.wheel in imports:
                registered, why_none = self._wheels[0].get(row.resource_id), self._wheels[1]
                wheel_mw = registered.pt_wheel_mw if registered and registered.pt_wheel_sched and not why_none else ZERO
                offer = offer._replace(
                    import_leg=imports[row.wheel], wheel_mw=wheel_mw, why_no_wheel=why_none or offer.why_no_wheel
                )
            offers[row.resource_id] = offer
        return list(offers.values())

    def offers(self, market: str, hour: int) -> list[ScheduleRequest]:
        if market == Market.DA:
            return self._submitted(market, hour)
        earlier, offers = (self._submitted(each, hour) for each in Market)
        return tiers.with_inserted(earlier, offers, self.readings(ReadingKind.RUC, hour))

    def supporters(self, market: str, hour: int) -> dict[str, Supporter]:
        named = {row.supporting_resource for each in Market for row in self.schedules[each, hour]} - {""}
        return {code: self.supporter(code, market, hour) for code in named}

    def waiting(self, market: str, hour: int) -> dict[str, str]:
        """The resources whose priority waits for a feed, and for which. A late feed must not cost one its priority."""
        found = self.waiting(Market.DA, hour) if market == Market.RT else {}
        if market == Market.RT and not self.readings(ReadingKind.RUC, hour):
            found |= {row.resource_id: "the RUC schedules" for row in self.schedules[Market.DA, hour] if row.mw}
        offers = [each for each in self.offers(market, hour) if each.supporter and not self.bar_on(each.supporter)]
        # Exports that name one resource stand or fall together.
        unknown = {each.supporter: found[each.resource_id] for each in offers if each.resource_id in found}
        if (market, hour) not in self._complete:
            unknown |= {
                o.supporter: f"the {market} bids" for o in offers if (market, o.supporter, hour) not in self.bids
            }
        for each in (offer for offer in offers if offer.supporter in unknown):
            found |= dict.fromkeys(filter(None, (each.resource_id, each.import_leg)), unknown[each.supporter])
        return found

    def grants(self, market: str, hour: int) -> list[Grant]:
        if (market, hour) not in self._grants:
            offers, supporters = self.offers(market, hour), self.supporters(market, hour)
            if market == Market.DA:
                self._grants[market, hour] = tiers.day_ahead(offers, supporters)
            else:
                earlier, ruc_mw = self.grants(Market.DA, hour), self.readings(ReadingKind.RUC, hour)
                self._grants[market, hour] = tiers.real_time(offers, earlier, ruc_mw, supporters)
        return self._grants[market, hour]

    def must_offer_mw(self, resource_id: str, hour: int) -> Decimal:
        ruc_mw, was_short = (
            self.readings(ReadingKind.RUC, hour).get(resource_id, ZERO),
            any(self.readings(ReadingKind.RUC_SHORT, hour).values()),
        )
        return capacity.must_offer_mw(self.split(resource_id, hour).ra_left_mw, ruc_mw, ruc_was_short=was_short)
