"""What an exporter could do to raise a self-schedule's priority (the deck's bidding requirements, and tiers 1 and 2).

A remedy follows from the grant's reason and the SC's own business, so it gives away no more than that reason does.
"""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from intersc.interface import Market, with_unit
from plugins.priorities.domain import deadlines, tiers
from plugins.priorities.domain.codes import HIGH, Priority
from plugins.priorities.domain.tiers import Grant, ScheduleRequest

# A remedy starts with this word if there is none.
NOTHING = "Nothing"


class SupportFigures(NamedTuple):
    """The PT exports that name a resource, what it can support, and what it could if it bid all that it has."""

    asked_mw: Decimal
    support_mw: Decimal
    most_mw: Decimal


class Circumstances(NamedTuple):
    """What a remedy rests on, besides the grant and the request.

    `bar` says why the supporting resource can support nothing, and `why_no_wheels` why no wheel has priority.
    `figures` are given only to that resource's own SC and the ISO. In real time, `cleared_with` is the resource that
    gave the export DAPT day-ahead, if some of the export's MW cleared RUC as DALPT.
    """

    market: str
    trade_date: date
    today: date
    bar: str = ""
    why_no_wheels: str = ""
    figures: SupportFigures | None = None
    cleared_with: str = ""

    @property
    def committed(self) -> str:
        """What a resource must bid before any of its bid supports an export."""
        return "its RA capacity" if self.market == Market.DA else "its RA capacity and its RUC schedule"


def _for_wheel(grant: Grant, request: ScheduleRequest, case: Circumstances) -> str:
    if case.why_no_wheels:
        return f"{NOTHING} would: {case.why_no_wheels}."
    as_pt = f"these MW of {request.resource_id} as PT" if tiers.AS_SUBMITTED in grant.why else ""
    if as_pt and request.pt_mw < request.wheel_mw:
        return f"Send {as_pt}, up to the {with_unit(request.wheel_mw, 'MW')} that are registered for the wheel."
    what = f"more MW for {request.resource_id}" if request.wheel_mw else f"{request.resource_id} as a priority wheel"
    month = case.trade_date.replace(day=1)
    due = deadlines.registration_due(month)
    if due < case.today:
        return (
            f"{NOTHING} would for {month:%B %Y}, whose registrations closed on {due}. From "
            f"{deadlines.earliest_month(case.today):%B %Y} on, you can register {what} on the Master file page."
        )
    then = f" Then send {as_pt}." if as_pt else ""
    return f"Register {what} on the Master file page, by {due}.{then}"


def _for_barred(name: str, case: Circumstances) -> str:
    if case.bar != tiers.NOT_FLAGGED:
        return "Name another supporting resource: one inside the ISO's own area that is not energy-only."
    holds_from = deadlines.earliest_change(case.today)
    if holds_from > case.trade_date:
        return f"Name a resource that is flagged. A flag for {name} would hold only from {holds_from}."
    return f"Name a resource that is flagged, or have {name}'s SC flag it, which takes five business days."


def _change_supporter(name: str, case: Circumstances) -> str:
    """With another resource, all of the export's PT MW are tested afresh in tier 2."""
    return (
        f"Send all of the export's MW as PT, and name a resource other than {name} that bids them all above "
        f"{case.committed}. MW that cleared RUC as DALPT do not rise with {name}, and can bring down the rest."
    )


def _for_tier_1(grant: Grant, case: Circumstances) -> str:
    name = grant.supporter
    if tiers.ABOVE_FORECAST in grant.why:
        return f"Lower the PT exports that name {name} to its lowest forecast, and send the rest as LPT."
    if tiers.ABOVE_RUC in grant.why:
        return f"Lower the PT exports that name {name} to their DAPT MW after RUC, and send the rest as LPT."
    if tiers.BID_BELOW_RUC in grant.why:
        return f"Have {name} bid at least its RUC schedule in real time, and have that much available."
    return _change_supporter(name, case)


def _for_too_little_support(name: str, case: Circumstances) -> str:
    fewer, another = "Send fewer MW as PT and the rest as LPT", "or name another supporting resource."
    if case.figures is None:
        return f"{fewer}, have {name} bid more above {case.committed} if it has more to give, {another}"
    asked, support, most = (with_unit(mw, "MW") for mw in case.figures)
    sums = f"{name} can support {support} of the {asked} that name it"
    if case.figures.most_mw >= case.figures.asked_mw:
        return f"{fewer}, have {name} bid more above {case.committed}, {another} {sums}."
    return f"{fewer}, {another} {sums}, and no bid would take that above {most}."


def _for_unsupported(grant: Grant, request: ScheduleRequest, case: Circumstances) -> str:
    """For MW that were sent as LPT, or as PT with no supporting resource."""
    if case.cleared_with:
        return _change_supporter(case.cleared_with, case)
    if request.supporter:
        return (
            f"Add these MW to the PT MW that name {request.supporter}, but only if it can support them all. "
            "If it cannot, they all get low priority."
        )
    how = "Send these MW as PT, and name" if tiers.AS_SUBMITTED in grant.why else "Name"
    return f"{how} a supporting resource that is flagged for exports and bids them above {case.committed}."


def _for_export(grant: Grant, request: ScheduleRequest, case: Circumstances) -> str:
    if not grant.supporter:
        return _for_unsupported(grant, request, case)
    if case.bar:
        return _for_barred(grant.supporter, case)
    if tiers.TIER_1 in grant.why:
        return _for_tier_1(grant, case)
    return _for_too_little_support(grant.supporter, case)


def _is_at_the_top(grant: Grant, request: ScheduleRequest) -> bool:
    """Whether no self-schedule ranks higher. RTPT shares the top rung among exports, but not among imports."""
    is_import = request.is_import or grant.resource_id == request.import_leg
    return grant.priority == Priority.DAPT or (grant.priority in HIGH and not is_import)


def remedy(grant: Grant, request: ScheduleRequest, case: Circumstances) -> str:
    """What would raise these MW. `request` is the one that they come from, which for a wheel is its export's."""
    if _is_at_the_top(grant, request):
        return f"{NOTHING}: no self-schedule ranks higher."
    if grant.priority == Priority.RTPT:
        return "Self-schedule these MW day-ahead, because only imports that cleared RUC rank higher."
    is_import_leg = grant.resource_id == request.import_leg
    if request.import_leg and request.supporter and is_import_leg:
        return "A supporting resource raises only the export. The import rises only as a leg of a registered wheel."
    if request.import_leg and not request.supporter:
        return _for_wheel(grant, request, case)
    return _for_export(grant, request, case)
