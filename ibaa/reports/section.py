from functools import partial

from ibaa.models import Area, Mapping, PhysicalResource, PricingAgreement
from ibaa.reports import flows, interties, model, physical, prices, schedules, study
from ibaa.sheets.schedules import SCHEDULES
from market.domain.codes import Market
from market.reports.pages import Page, Section
from market.sheets import columns

_MARKET = columns.MARKET.optional(Market.DA)
_HOUR = columns.HOUR.optional(16)
_page = partial(Page, permission="ibaa.view_schedulepart", looks_ahead=True, rests_on=[Area])

SECTION = Section(
    "ibaa",
    "IBAAs",
    [
        _page("schedules", "Schedules", schedules.read, asks=[_MARKET], sheets=[SCHEDULES]),
        _page("physical", "Physical resources", physical.read, sheets=[SCHEDULES]),
        _page("interties", "Interties", interties.read, asks=[_MARKET]),
        _page("prices", "Pricing options", prices.read, asks=[_MARKET, _HOUR], looks_ahead=False),
        _page("flows", "Where it flows", flows.read, asks=[_MARKET, _HOUR], template="ibaa/flows.html"),
        _page(
            "study",
            "Network study",
            study.read,
            permission="ibaa.view_study",
            asks=[_HOUR, columns.whole_number("study", 1, 10**12).optional()],
            template="ibaa/study.html",
        ),
        _page("model", "Model", model.read),
    ],
    business=[Mapping, PricingAgreement, PhysicalResource],
)
