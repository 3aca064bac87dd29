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
    """One trade date's master file, schedules and readings. Each is loaded once, when first asked for."""

    def __init__(self, trade_date: date) -> None:
        self.trade_date = trade_date
        self.ties = IntertieResource.on(trade_date)
        self._grants: dict[tuple[str, int], list[Grant]] = {}
        self._requests_by_resource: dict[tuple[str, int], dict[str, ScheduleRequest]] = {}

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
    def _registrations(self) -> dict[str, WheelRegistration]:
        return WheelRegistration.on(self.trade_date)

    @cached_property
    def why_no_wheels(self) -> str:
        return why_no_priority_wheels(self.trade_date)

    @cached_property
    def schedules(self) -> dict[tuple[str, int], list[SelfSchedule]]:
        """The self-schedules by market and hour, less any whose resource has ended or passed to another SC."""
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
        """Each code's values. A day-ahead reading stands in real time until it is given again."""
        return self._readings[Market.DA, measure, hour] | self._readings[market, measure, hour]

    def readings(self, measure: ReadingKind, hour: int, market: str = Market.DA) -> dict[str, Decimal]:
        return {code: values[0] for code, values in self._series(measure, hour, market).items()}

    def owner_of(self, resource_id: str) -> str:
        known = self.ties.get(resource_id) or self.resources.get(resource_id)
        return known.sc_id if known else ""

    def split(self, resource_id: str, hour: int, market: str = Market.RT) -> Split:
        pmax_mw = self.resources[resource_id].pmax_mw or ZERO
        ra_mw = min(pmax_mw, self.capacities[resource_id].ra_mw) if resource_id in self.capacities else ZERO
        outage = self.outages.get((resource_id, market, hour))
        if outage is None:
            return Split(pmax_mw, ra_mw, outage_mw=ZERO, ra_outage_mw=ZERO)
        ra_outage_mw = capacity.ra_outage(pmax_mw, ra_mw, outage.outage_mw, outage.ra_outage_mw)
        return Split(pmax_mw, ra_mw, outage.outage_mw, ra_outage_mw)

    def bar_on(self, resource_id: str) -> str:
        """Why a resource can support no export at all, or "" if it can."""
        if resource_id not in self.resources or not (resource_id in self.flags and self.flags[resource_id].exp_support):
            return tiers.NOT_FLAGGED
        if resource_id in self._in_ibaas:
            return "lies outside the ISO's own area"
        is_energy_only = resource_id in self.capacities and self.capacities[resource_id].energy_only
        return "is an energy-only resource" if is_energy_only else ""

    def ancillary_mw(self, resource_id: str, market: str, hour: int) -> Decimal:
        awarded = (self._awards.get((product, resource_id, hour), ZERO) for product in _UPWARD)
        return sum(awarded, self.readings(ReadingKind.SELF_PROVISION, hour, market).get(resource_id, ZERO))

    def forecast(self, resource_id: str, market: str, hour: int) -> list[Decimal] | None:
        """A variable resource's 15-minute forecasts, or None for any other resource."""
        is_variable = resource_id in self.flags and self.flags[resource_id].ver_yn
        return self._series(ReadingKind.FORECAST, hour, market).get(resource_id, []) if is_variable else None

    def support_mw(self, resource_id: str, market: str, hour: int, *, bid_mw: Decimal) -> Decimal:
        """The MW of exports that a resource could support with that bid."""
        split = self.split(resource_id, hour, market)
        return capacity.support_mw(
            bid_mw=bid_mw,
            available_mw=split.pmax_mw - split.outage_mw,
            ra_mw=split.ra_left_mw,
            ancillary_mw=self.ancillary_mw(resource_id, market, hour),
            forecast=self.forecast(resource_id, market, hour),
        )

    def supporter(self, resource_id: str, market: str, hour: int) -> Supporter:
        if bar := self.bar_on(resource_id):
            return Supporter(bar=bar)
        split = self.split(resource_id, hour, market)
        forecast = self.forecast(resource_id, market, hour)
        bid_mw = self.bids.get((market, resource_id, hour), ZERO)
        if split.outage_mw:  # what is out cannot cover its RUC schedule, whatever is still bid
            bid_mw = min(bid_mw, split.pmax_mw - split.outage_mw)
        support_mw = self.support_mw(resource_id, market, hour, bid_mw=bid_mw)
        ruc_mw = self.readings(ReadingKind.RUC, hour).get(resource_id, ZERO)
        return Supporter(support_mw, bid_mw, ruc_mw, lowest_forecast_mw=min(forecast or [], default=None))

    def _is_import(self, resource_id: str) -> bool:
        return self.ties[resource_id].direction == "IMPORT"

    def _as_wheel(self, request: ScheduleRequest, import_leg: str) -> ScheduleRequest:
        if self.why_no_wheels:
            return request._replace(import_leg=import_leg, why_no_wheel=self.why_no_wheels)
        registration = self._registrations.get(request.resource_id)
        wheel_mw = registration.pt_wheel_mw if registration and registration.pt_wheel_sched else ZERO
        return request._replace(import_leg=import_leg, wheel_mw=wheel_mw)

    def _submitted(self, market: str, hour: int) -> list[ScheduleRequest]:
        """Each resource's PT and LPT rows as one request. A wheel's import is part of its export's."""
        rows = self.schedules[market, hour]
        # Each SC names its own wheels, so two SCs may use the same name.
        import_legs = {
            (row.sc_id, row.wheel): row.resource_id
            for row in rows
            if row.wheel and row.mw and self._is_import(row.resource_id)
        }
        requests: dict[str, ScheduleRequest] = {}
        for row in rows:
            is_import = self._is_import(row.resource_id)
            if is_import and row.wheel:
                continue
            request = requests.get(row.resource_id, ScheduleRequest(row.resource_id, is_import=is_import))
            if row.type == "PT":
                request = request._replace(pt_mw=row.mw, supporter=row.supporting_resource if row.mw else "")
            else:
                request = request._replace(lpt_mw=row.mw)
            if row.mw and (import_leg := import_legs.get((row.sc_id, row.wheel))):
                request = self._as_wheel(request, import_leg)
            requests[row.resource_id] = request
        return list(requests.values())

    def requests(self, market: str, hour: int) -> list[ScheduleRequest]:
        """What was self-scheduled in an hour. In real time, that includes the bids that are inserted."""
        day_ahead = self._submitted(Market.DA, hour)
        if market == Market.DA:
            return day_ahead
        return tiers.with_inserted(day_ahead, self._submitted(Market.RT, hour), self.readings(ReadingKind.RUC, hour))

    offers = requests  # its released name

    def request_of(self, resource_id: str, market: str, hour: int) -> ScheduleRequest:
        """The request that a resource's grants come from. That of a wheel's import is its export's."""
        if (market, hour) not in self._requests_by_resource:
            requests = self.requests(market, hour)
            own = {each.resource_id: each for each in requests}
            self._requests_by_resource[market, hour] = own | {each.import_leg: each for each in requests}
        return self._requests_by_resource[market, hour][resource_id]

    def supporters(self, market: str, hour: int) -> dict[str, Supporter]:
        named = {row.supporting_resource for each in Market for row in self.schedules[each, hour]} - {""}
        return {code: self.supporter(code, market, hour) for code in named}

    def waiting(self, market: str, hour: int) -> dict[str, str]:
        """The resources whose priority waits for a feed, and for which. A late feed must not cost one its priority."""
        found = self.waiting(Market.DA, hour) if market == Market.RT else {}
        if market == Market.RT and not self.readings(ReadingKind.RUC, hour):
            found |= {row.resource_id: "the RUC schedules" for row in self.schedules[Market.DA, hour] if row.mw}
        supported = [each for each in self.requests(market, hour) if each.supporter and not self.bar_on(each.supporter)]
        # Exports that name one resource stand or fall together.
        need_of_supporter = {each.supporter: found[each.resource_id] for each in supported if each.resource_id in found}
        if (market, hour) not in self._complete:
            for request in supported:
                if (market, request.supporter, hour) not in self.bids:
                    need_of_supporter[request.supporter] = f"the {market} bids"
        for request in supported:
            if need := need_of_supporter.get(request.supporter):
                found[request.resource_id] = need
                if request.import_leg:
                    found[request.import_leg] = need
        return found

    def grants(self, market: str, hour: int) -> list[Grant]:
        if (market, hour) not in self._grants:
            requests = self.requests(market, hour)
            supporters = self.supporters(market, hour)
            if market == Market.DA:
                self._grants[market, hour] = tiers.day_ahead(requests, supporters)
            else:
                earlier, ruc_mw = self.grants(Market.DA, hour), self.readings(ReadingKind.RUC, hour)
                self._grants[market, hour] = tiers.real_time(requests, earlier, ruc_mw, supporters)
        return self._grants[market, hour]

    def ruc_was_short(self, hour: int) -> bool:
        return any(self.readings(ReadingKind.RUC_SHORT, hour).values())

    def must_offer_mw(self, resource_id: str, hour: int) -> Decimal:
        ra_mw = self.split(resource_id, hour).ra_left_mw
        ruc_mw = self.readings(ReadingKind.RUC, hour).get(resource_id, ZERO)
        return capacity.must_offer_mw(ra_mw, ruc_mw, ruc_was_short=self.ruc_was_short(hour))
