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
    """One resource's self-schedule. A wheel is its export's offer, with an `import_leg`.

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
    """`bar` says why it can support nothing at all."""

    support_mw: Decimal = ZERO
    bid_mw: Decimal = ZERO
    ruc_mw: Decimal = ZERO
    bar: str = ""
    lowest_forecast_mw: Decimal | None = None


class Grant(NamedTuple):
    resource_id: str
    priority: Priority
    mw: Decimal
    why: str
    supporter: str = ""
    is_downgrade: bool = False


_NO_SUPPORTER = "It is a price taker with no supporting resource."
_AS_SUBMITTED = "It was submitted as a lower price taker."


def _totals(asked: Iterable[tuple[str, Decimal]]) -> dict[str, Decimal]:
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for supporter, mw in asked:
        totals[supporter] += mw
    return totals


def _why_unsupported(
    offer: ScheduleRequest, supporters: Mapping[str, Supporter], spare_mw: Mapping[str, Decimal]
) -> str:
    if not offer.supporter:
        return _NO_SUPPORTER
    if bar := supporters[offer.supporter].bar:
        return f"{offer.supporter} {bar}."
    if spare_mw[offer.supporter] < 0:
        return (
            f"The PT exports that name {offer.supporter} come to more than it can support, so all lose their priority."
        )
    return ""


def _beyond_registration(offer: ScheduleRequest) -> str:
    if offer.wheel_mw:
        return f"These MW are above the {plain(offer.wheel_mw)} that are registered for the priority wheel."
    return f"The wheel has no priority: {offer.why_no_wheel}."


def _with_import_legs(offers: Iterable[ScheduleRequest], grants: Iterable[Grant]) -> list[Grant]:
    """A wheel's import follows its export. A supporting resource does nothing for it."""
    legs, found = {offer.resource_id: offer.import_leg for offer in offers}, [each for each in grants if each.mw]
    for each in [grant for grant in found if legs[grant.resource_id]]:
        if each.supporter and each.priority in HIGH:
            low = Priority.DALPT if each.priority == Priority.DAPT else Priority.RTLPT
            found.append(
                Grant(legs[each.resource_id], low, each.mw, "It is the import of a wheel that has no priority.")
            )
        else:
            found.append(each._replace(resource_id=legs[each.resource_id], supporter=""))
    return found


def _day_ahead(offer: ScheduleRequest, why_not: str) -> Iterator[Grant]:
    code = offer.resource_id
    if offer.is_import:
        yield Grant(code, Priority.DAPT, offer.pt_mw, "It is self-scheduled supply.")
    elif offer.import_leg and not offer.supporter:
        yield Grant(code, Priority.DAPT, min(offer.pt_mw, offer.wheel_mw), "It is a priority wheel.")
        yield Grant(
            code, Priority.DALPT, max(ZERO, offer.pt_mw - offer.wheel_mw), _beyond_registration(offer), "", True
        )
    elif why_not:
        yield Grant(code, Priority.DALPT, offer.pt_mw, why_not, offer.supporter, True)
    else:
        yield Grant(code, Priority.DAPT, offer.pt_mw, f"{offer.supporter} supports it.", offer.supporter)
    yield Grant(code, Priority.DALPT, offer.lpt_mw, _AS_SUBMITTED)


def day_ahead(offers: Sequence[ScheduleRequest], supporters: Mapping[str, Supporter]) -> list[Grant]:
    asked = _totals((offer.supporter, offer.pt_mw) for offer in offers if offer.supporter)
    spare_mw = {code: supporters[code].support_mw - mw for code, mw in asked.items()}
    grants = (grant for offer in offers for grant in _day_ahead(offer, _why_unsupported(offer, supporters, spare_mw)))
    return _with_import_legs(offers, grants)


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
    earlier: Sequence[ScheduleRequest], offers: Sequence[ScheduleRequest], ruc_mw: Mapping[str, Decimal]
) -> list[ScheduleRequest]:
    """What cleared RUC and is not bid again gets a bid for its whole RUC schedule, as a price taker."""
    rebid = {code for offer in offers for code in (offer.resource_id, offer.import_leg)}
    inserted = []
    for offer in earlier:
        if offer.resource_id not in rebid and (mw := ruc_mw.get(offer.resource_id)):
            # Nothing checks a wheel's PT against a resource, so its low-priority MW must stay low.
            pt_mw = min(mw, offer.pt_mw) if offer.import_leg and not offer.supporter else mw * bool(offer.pt_mw)
            inserted.append(offer._replace(pt_mw=pt_mw, lpt_mw=mw - pt_mw, is_inserted=True))
    return [*offers, *inserted]


class _RealTime:
    def __init__(
        self,
        offers: Sequence[ScheduleRequest],
        granted: Sequence[Grant],
        ruc_mw: Mapping[str, Decimal],
        supporters: Mapping[str, Supporter],
    ) -> None:
        self.ruc_mw, self.supporters = defaultdict(Decimal, ruc_mw), supporters
        self.named_day_ahead = {each.resource_id: each.supporter for each in granted if each.supporter}
        held = {(each.resource_id, each.supporter) for each in granted if each.priority == Priority.DAPT}
        self.dapt_mw = defaultdict(Decimal, cleared_dapt(granted, ruc_mw, supporters))
        named = [offer for offer in offers if offer.supporter]
        # Tier 1 takes what cleared RUC and keeps its supporter. Tier 2 takes the rest.
        self.tier_1_mw = {
            offer.resource_id: min(offer.pt_mw, self.ruc_mw[offer.resource_id])
            * ((offer.resource_id, offer.supporter) in held)
            for offer in named
        }
        self.tier_1_totals = _totals((offer.supporter, self.tier_1_mw[offer.resource_id]) for offer in named)
        tier_2 = _totals((offer.supporter, offer.pt_mw - self.tier_1_mw[offer.resource_id]) for offer in named)
        kept = _totals((offer.supporter, self._kept_mw(offer)) for offer in named)
        self.spare_mw = {
            code: min(supporters[code].support_mw - kept[code], supporters[code].bid_mw - supporters[code].ruc_mw) - mw
            for code, mw in tier_2.items()
        }

    def _why_tier_1_fails(self, code: str) -> str:
        supporter = self.supporters[code]
        if supporter.lowest_forecast_mw is not None and self.tier_1_totals[code] > supporter.lowest_forecast_mw:
            return f"Tier 1: the PT exports that name {code} exceed its lowest 15-minute forecast."
        if self.tier_1_totals[code] > supporter.ruc_mw:
            return f"Tier 1: the PT exports that name {code} exceed its RUC schedule, so all lose their priority."
        return (
            f"Tier 1: {code}'s real-time bid does not cover its RUC award."
            if supporter.bid_mw < supporter.ruc_mw
            else ""
        )

    def _kept_mw(self, offer: ScheduleRequest) -> Decimal:
        if self._why_tier_1_fails(offer.supporter):
            return ZERO
        return min(self.tier_1_mw[offer.resource_id], self.dapt_mw[offer.resource_id])

    def _price_taker(self, offer: ScheduleRequest) -> Iterator[Grant]:
        """What it marks DALPT is so only as far as the RUC schedule goes."""
        code, supporter, pt_mw = offer.resource_id, offer.supporter, offer.pt_mw
        if offer.is_import or (offer.import_leg and not supporter):
            high_mw, what = (
                (pt_mw, "self-scheduled supply")
                if offer.is_import
                else (min(pt_mw, offer.wheel_mw), "a priority wheel")
            )
            cleared_mw = min(high_mw, self.dapt_mw[code])
            yield Grant(code, Priority.DAPT, cleared_mw, f"It is {what} that cleared RUC.")
            yield Grant(code, Priority.RTPT, high_mw - cleared_mw, f"It is {what} above what cleared RUC.")
            yield Grant(code, Priority.DALPT, pt_mw - high_mw, _beyond_registration(offer), "", True)
            return
        if not supporter:
            yield Grant(code, Priority.DALPT, pt_mw, _NO_SUPPORTER, "", True)
            return
        tier_1_mw, kept_mw = self.tier_1_mw[code], self._kept_mw(offer)
        why_not = self._why_tier_1_fails(supporter) or "Tier 1: these MW cleared RUC as DALPT."
        yield Grant(code, Priority.DAPT, kept_mw, f"Tier 1: {supporter}'s RUC schedule supports it.", supporter)
        yield Grant(code, Priority.DALPT, tier_1_mw - kept_mw, why_not, supporter, True)
        if why_not := _why_unsupported(offer, self.supporters, self.spare_mw):
            low = Priority.DALPT if self.named_day_ahead.get(code, supporter) == supporter else Priority.RTLPT
            yield Grant(code, low, pt_mw - tier_1_mw, f"Tier 2: {why_not}", supporter, True)
        else:
            why = f"Tier 2: {supporter} supports it, with a bid above its RUC schedule."
            yield Grant(code, Priority.RTPT, pt_mw - tier_1_mw, why, supporter)

    def grants(self, offer: ScheduleRequest) -> Iterator[Grant]:
        wanted = [*self._price_taker(offer), Grant(offer.resource_id, Priority.DALPT, offer.lpt_mw, _AS_SUBMITTED)]
        room_mw = self.ruc_mw[offer.resource_id] - sum(each.mw for each in wanted if each.priority == Priority.DAPT)
        before = "It was not bid again, so its RUC schedule was inserted. " * offer.is_inserted
        for each in wanted:
            within_mw = min(each.mw, room_mw) if each.priority == Priority.DALPT else each.mw
            room_mw -= within_mw * (each.priority == Priority.DALPT)
            yield each._replace(mw=within_mw, why=before + each.why)
            yield each._replace(
                priority=Priority.RTLPT, mw=each.mw - within_mw, why=f"{each.why} It did not clear RUC."
            )


def real_time(
    offers: Sequence[ScheduleRequest],
    granted: Sequence[Grant],
    ruc_mw: Mapping[str, Decimal],
    supporters: Mapping[str, Supporter],
) -> list[Grant]:
    """`granted` are the day-ahead grants, and `offers` include what was inserted."""
    market = _RealTime(offers, granted, ruc_mw, supporters)
    return _with_import_legs(offers, (grant for offer in offers for grant in market.grants(offer)))
