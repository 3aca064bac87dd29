"""What an exporter could do to raise a self-schedule's priority (the deck's bidding requirements, and tiers 1 and 2).

A remedy follows from the grant's reason and the SC's own request, so it gives away no more than that reason does.
"""

from typing import NamedTuple

from intersc.interface import Market
from plugins.priorities.domain import tiers
from plugins.priorities.domain.codes import HIGH, Priority
from plugins.priorities.domain.tiers import Grant, ScheduleRequest


class Circumstances(NamedTuple):
    """`bar` says why the supporting resource can support nothing, and `why_no_wheels` why no wheel has priority."""

    market: str
    bar: str = ""
    why_no_wheels: str = ""


def _for_wheel(grant: Grant, request: ScheduleRequest, why_no_wheels: str) -> str:
    if why_no_wheels:
        return f"Nothing would: {why_no_wheels}."
    is_sent_as_lpt = tiers.AS_SUBMITTED in grant.why
    if is_sent_as_lpt and request.pt_mw < request.wheel_mw:
        return "Send both legs as PT, as far as the MW that are registered for the wheel."
    what = f"more MW for {request.resource_id}" if request.wheel_mw else f"{request.resource_id} as a priority wheel"
    then = " Then send both legs as PT." if is_sent_as_lpt else ""
    return f"Register {what} on the Master file page. That is due 45 days before a month begins.{then}"


def _for_tier_1(grant: Grant) -> str:
    name = grant.supporter
    if tiers.ABOVE_FORECAST in grant.why:
        return f"Lower the PT exports that name {name} to its lowest forecast, and send the rest as LPT."
    if tiers.ABOVE_RUC in grant.why:
        return f"Lower the PT exports that name {name} to their DAPT MW after RUC, and send the rest as LPT."
    if tiers.BID_BELOW_RUC in grant.why:
        return f"Have {name} bid at least its RUC schedule in real time."
    return "Name another supporting resource, which bids these MW above its RUC schedule."


def _for_export(grant: Grant, circumstances: Circumstances) -> str:
    name = grant.supporter
    above = "its RA capacity" if circumstances.market == Market.DA else "its RA capacity and its RUC schedule"
    if not name:
        how = "Send these MW as PT, and name" if tiers.AS_SUBMITTED in grant.why else "Name"
        return f"{how} a supporting resource that is flagged for exports and bids them above {above}."
    if circumstances.bar == tiers.NOT_FLAGGED:
        return f"Name a resource that is flagged, or have {name}'s SC flag it, which takes five business days."
    if circumstances.bar:
        return "Name another supporting resource: one inside the ISO's own area that is not energy-only."
    if tiers.TIER_1 in grant.why:
        return _for_tier_1(grant)
    return (
        f"Send fewer MW as PT and the rest as LPT, have {name} bid more above {above}, "
        "or name another supporting resource."
    )


def is_at_the_top(grant: Grant, request: ScheduleRequest) -> bool:
    """Whether no self-schedule ranks higher. RTPT shares the top rung among exports, but not among imports."""
    is_import = request.is_import or grant.resource_id == request.import_leg
    return grant.priority == Priority.DAPT or (grant.priority in HIGH and not is_import)


def remedy(grant: Grant, request: ScheduleRequest, circumstances: Circumstances) -> str:
    """What would raise these MW. `request` is the one that they come from, which for a wheel is its export's."""
    if is_at_the_top(grant, request):
        return "Nothing: no self-schedule ranks higher."
    if grant.priority == Priority.RTPT:
        return "Self-schedule these MW day-ahead, because only imports that cleared RUC rank higher."
    is_import_leg = grant.resource_id == request.import_leg
    if request.import_leg and request.supporter and is_import_leg:
        return "A supporting resource raises only the export. The import rises only as a leg of a registered wheel."
    if request.import_leg and not request.supporter:
        return _for_wheel(grant, request, circumstances.why_no_wheels)
    return _for_export(grant, circumstances)
