"""Which priority each MW of one hour's self-schedules gets, and why.

A reason goes to the exporter, so it never gives the supporting resource's figures or another SC's export.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from intersc.interface import plain, share_out
from plugins.priorities.domain.codes import HIGH, ZERO, Priority


class ScheduleRequest(NamedTuple):
    """One resource's self-schedule. A wheel is its export's request, with an `import_leg`.

    `wheel_mw` are its registered MW, and `why_no_wheel` says why it has none.
    """

    resource_id: str
    pt_mw: Decimal = ZERO
    lpt_mw: Decimal = ZERO
    supporter: str = ""
    import_leg: str = ""
    wheel_mw: Decimal = ZERO
    why_no_wheel: str = "it is not registered as a priority wheel"
    is_import: bool = False
    is_inserted: bool = False


class Supporter(NamedTuple):
    """A supporting resource in one hour of one market. `bar`, if set, says why it can support nothing at all."""

    support_mw: Decimal = ZERO
    bid_mw: Decimal = ZERO
    ruc_mw: Decimal = ZERO
    bar: str = ""
    lowest_forecast_mw: Decimal | None = None


class Grant(NamedTuple):
    """Some MW of one resource's self-schedule, with the priority that they get and the reason."""

    resource_id: str
    priority: Priority
    mw: Decimal
    why: str
    supporter: str = ""
    is_downgrade: bool = False


_NO_SUPPORTER = "It is a price taker with no supporting resource."
# The parts of reasons by which `remedies` tells them apart.
AS_SUBMITTED = "It was submitted as a lower price taker."
NOT_FLAGGED = "is not flagged EXP_SUPPORT in the master file"
TIER_1 = "Tier 1:"
ABOVE_FORECAST = "exceed its lowest 15-minute forecast"
ABOVE_RUC = "exceed its RUC schedule"
BID_BELOW_RUC = "real-time bid does not cover its RUC award"


def _totals(asked: Iterable[tuple[str, Decimal]]) -> dict[str, Decimal]:
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for supporter, mw in asked:
        totals[supporter] += mw
    return totals


def _why_unsupported(
    request: ScheduleRequest, supporters: Mapping[str, Supporter], spare_mw: Mapping[str, Decimal]
) -> str:
    if not request.supporter:
        return _NO_SUPPORTER
    if bar := supporters[request.supporter].bar:
        return f"{request.supporter} {bar}."
    if spare_mw[request.supporter] < 0:
        name = request.supporter
        return f"The PT exports that name {name} come to more than it can support, so all lose their priority."
    return ""


def _beyond_registration(request: ScheduleRequest) -> str:
    if request.wheel_mw:
        return f"These MW are above the {plain(request.wheel_mw)} that are registered for the priority wheel."
    return f"The wheel has no priority: {request.why_no_wheel}."


def _with_import_legs(requests: Iterable[ScheduleRequest], grants: Iterable[Grant]) -> list[Grant]:
    """The grants that have any MW, and then those of the wheels' imports.

    A wheel's import follows its export, but a supporting resource does nothing for it.
    """
    import_leg_of = {request.resource_id: request.import_leg for request in requests}
    own_grants = [grant for grant in grants if grant.mw]
    import_grants = []
    for grant in own_grants:
        import_leg = import_leg_of[grant.resource_id]
        if not import_leg:
            continue
        if grant.supporter and grant.priority in HIGH:
            low = Priority.DALPT if grant.priority == Priority.DAPT else Priority.RTLPT
            import_grants.append(Grant(import_leg, low, grant.mw, "It is the import of a wheel that has no priority."))
        else:
            import_grants.append(grant._replace(resource_id=import_leg, supporter=""))
    return own_grants + import_grants


def _day_ahead(request: ScheduleRequest, why_not: str) -> Iterator[Grant]:
    code = request.resource_id
    if request.is_import:
        yield Grant(code, Priority.DAPT, request.pt_mw, "It is self-scheduled supply.")
    elif request.import_leg and not request.supporter:
        yield Grant(code, Priority.DAPT, min(request.pt_mw, request.wheel_mw), "It is a priority wheel.")
        beyond_mw = max(ZERO, request.pt_mw - request.wheel_mw)
        yield Grant(code, Priority.DALPT, beyond_mw, _beyond_registration(request), is_downgrade=True)
    elif why_not:
        yield Grant(code, Priority.DALPT, request.pt_mw, why_not, request.supporter, is_downgrade=True)
    else:
        yield Grant(code, Priority.DAPT, request.pt_mw, f"{request.supporter} supports it.", request.supporter)
    yield Grant(code, Priority.DALPT, request.lpt_mw, AS_SUBMITTED)


def day_ahead(requests: Sequence[ScheduleRequest], supporters: Mapping[str, Supporter]) -> list[Grant]:
    """The day-ahead grants of one hour. The exports that name one resource keep or lose their priority together."""
    asked = _totals((request.supporter, request.pt_mw) for request in requests if request.supporter)
    spare_mw = {code: supporters[code].support_mw - mw for code, mw in asked.items()}
    grants = (
        grant for request in requests for grant in _day_ahead(request, _why_unsupported(request, supporters, spare_mw))
    )
    return _with_import_legs(requests, grants)


def cleared_dapt(
    granted: Sequence[Grant], ruc_mw: Mapping[str, Decimal], supporters: Mapping[str, Supporter]
) -> dict[str, Decimal]:
    """Each export's DAPT in RUC. RUC cuts DALPT first, and DAPT holds only as far as its supporter cleared."""
    high = [each for each in granted if each.priority == Priority.DAPT and each.resource_id in ruc_mw]
    cleared = {each.resource_id: min(each.mw, ruc_mw[each.resource_id]) for each in high}
    for supporter in {each.supporter for each in high} - {""}:
        own = {each.resource_id: cleared[each.resource_id] for each in high if each.supporter == supporter}
        cleared |= share_out(supporters[supporter].ruc_mw, own, own)
    return cleared


def with_inserted(
    earlier: Sequence[ScheduleRequest], requests: Sequence[ScheduleRequest], ruc_mw: Mapping[str, Decimal]
) -> list[ScheduleRequest]:
    """The real-time requests, with a price taker's bid inserted for whatever cleared RUC and was not bid again."""
    rebid = {code for request in requests for code in (request.resource_id, request.import_leg)}
    inserted = []
    for request in earlier:
        mw = ruc_mw.get(request.resource_id)
        if request.resource_id in rebid or not mw:
            continue
        if request.import_leg and not request.supporter:
            # Nothing checks a wheel's PT against a resource, so its low-priority MW must stay low.
            pt_mw = min(mw, request.pt_mw)
        else:
            pt_mw = mw if request.pt_mw else ZERO
        inserted.append(request._replace(pt_mw=pt_mw, lpt_mw=mw - pt_mw, is_inserted=True))
    return [*requests, *inserted]


class _RealTime:
    """One real-time hour, in which a PT export's MW are tested in two tiers.

    Tier 1 takes what cleared RUC and keeps its supporting resource. Tier 2 takes the rest.
    """

    def __init__(
        self,
        requests: Sequence[ScheduleRequest],
        granted: Sequence[Grant],
        ruc_mw: Mapping[str, Decimal],
        supporters: Mapping[str, Supporter],
    ) -> None:
        self.ruc_mw = defaultdict(Decimal, ruc_mw)
        self.supporters = supporters
        self.named_day_ahead = {each.resource_id: each.supporter for each in granted if each.supporter}
        held = {(each.resource_id, each.supporter) for each in granted if each.priority == Priority.DAPT}
        self.dapt_mw = defaultdict(Decimal, cleared_dapt(granted, ruc_mw, supporters))
        named = [request for request in requests if request.supporter]
        self.tier_1_mw = {request.resource_id: ZERO for request in named}
        for request in named:
            if (request.resource_id, request.supporter) in held:
                self.tier_1_mw[request.resource_id] = min(request.pt_mw, self.ruc_mw[request.resource_id])
        self.tier_1_totals = _totals((request.supporter, self.tier_1_mw[request.resource_id]) for request in named)
        tier_2 = _totals((request.supporter, request.pt_mw - self.tier_1_mw[request.resource_id]) for request in named)
        kept = _totals((request.supporter, self._kept_mw(request)) for request in named)
        self.spare_mw = {
            code: min(supporters[code].support_mw - kept[code], supporters[code].bid_mw - supporters[code].ruc_mw) - mw
            for code, mw in tier_2.items()
        }

    def _why_tier_1_fails(self, code: str) -> str:
        supporter = self.supporters[code]
        if supporter.lowest_forecast_mw is not None and self.tier_1_totals[code] > supporter.lowest_forecast_mw:
            return f"{TIER_1} the PT exports that name {code} {ABOVE_FORECAST}."
        if self.tier_1_totals[code] > supporter.ruc_mw:
            return f"{TIER_1} the PT exports that name {code} {ABOVE_RUC}, so all lose their priority."
        if supporter.bid_mw < supporter.ruc_mw:
            return f"{TIER_1} {code}'s {BID_BELOW_RUC}."
        return ""

    def _kept_mw(self, request: ScheduleRequest) -> Decimal:
        if self._why_tier_1_fails(request.supporter):
            return ZERO
        return min(self.tier_1_mw[request.resource_id], self.dapt_mw[request.resource_id])

    def _price_taker(self, request: ScheduleRequest) -> Iterator[Grant]:
        """The grants of a request's PT MW. `grants` then holds the DALPT among them to the RUC schedule."""
        code, supporter, pt_mw = request.resource_id, request.supporter, request.pt_mw
        if request.is_import or (request.import_leg and not supporter):
            high_mw = pt_mw if request.is_import else min(pt_mw, request.wheel_mw)
            what = "self-scheduled supply" if request.is_import else "a priority wheel"
            cleared_mw = min(high_mw, self.dapt_mw[code])
            yield Grant(code, Priority.DAPT, cleared_mw, f"It is {what} that cleared RUC.")
            yield Grant(code, Priority.RTPT, high_mw - cleared_mw, f"It is {what} above what cleared RUC.")
            yield Grant(code, Priority.DALPT, pt_mw - high_mw, _beyond_registration(request), is_downgrade=True)
            return
        if not supporter:
            yield Grant(code, Priority.DALPT, pt_mw, _NO_SUPPORTER, is_downgrade=True)
            return
        tier_1_mw, kept_mw = self.tier_1_mw[code], self._kept_mw(request)
        why_not = self._why_tier_1_fails(supporter) or f"{TIER_1} these MW cleared RUC as DALPT."
        yield Grant(code, Priority.DAPT, kept_mw, f"{TIER_1} {supporter}'s RUC schedule supports it.", supporter)
        yield Grant(code, Priority.DALPT, tier_1_mw - kept_mw, why_not, supporter, is_downgrade=True)
        if why_not := _why_unsupported(request, self.supporters, self.spare_mw):
            low = Priority.DALPT if self.named_day_ahead.get(code, supporter) == supporter else Priority.RTLPT
            yield Grant(code, low, pt_mw - tier_1_mw, f"Tier 2: {why_not}", supporter, is_downgrade=True)
        else:
            why = f"Tier 2: {supporter} supports it, with a bid above its RUC schedule."
            yield Grant(code, Priority.RTPT, pt_mw - tier_1_mw, why, supporter)

    def grants(self, request: ScheduleRequest) -> Iterator[Grant]:
        """All of a request's grants. MW are DALPT only as far as the RUC schedule goes, and RTLPT beyond it."""
        code = request.resource_id
        wanted = [*self._price_taker(request), Grant(code, Priority.DALPT, request.lpt_mw, AS_SUBMITTED)]
        room_mw = self.ruc_mw[code] - sum(grant.mw for grant in wanted if grant.priority == Priority.DAPT)
        preface = "It was not bid again, so its RUC schedule was inserted. " if request.is_inserted else ""
        for grant in wanted:
            if grant.priority != Priority.DALPT:
                yield grant._replace(why=preface + grant.why)
                continue
            within_mw = min(grant.mw, room_mw)
            room_mw -= within_mw
            yield grant._replace(mw=within_mw, why=preface + grant.why)
            why = f"{grant.why} It did not clear RUC."
            yield grant._replace(priority=Priority.RTLPT, mw=grant.mw - within_mw, why=why)


def real_time(
    requests: Sequence[ScheduleRequest],
    granted: Sequence[Grant],
    ruc_mw: Mapping[str, Decimal],
    supporters: Mapping[str, Supporter],
) -> list[Grant]:
    """The real-time grants of one hour. `granted` are the day-ahead grants, and `requests` include the inserted."""
    market = _RealTime(requests, granted, ruc_mw, supporters)
    return _with_import_legs(requests, (grant for request in requests for grant in market.grants(request)))
