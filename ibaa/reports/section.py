from functools import partial

from ibaa.models import Area, Mapping, PhysicalResource, PricingAgreement
from ibaa.reports import flows, interties, model, openings, physical, prices, schedules, study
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
        _page(
            "schedules",
            "Schedules",
            schedules.read,
            answer=schedules.answer,
            opens_on=openings.for_schedules,
            asks=[_MARKET],
            sheets=[SCHEDULES],
        ),
        _page(
            "physical",
            "Physical resources",
            physical.read,
            answer=physical.answer,
            opens_on=openings.for_physical,
            sheets=[SCHEDULES],
        ),
        _page(
            "interties",
            "Interties",
            interties.read,
            answer=interties.answer,
            opens_on=openings.for_interties,
            asks=[_MARKET],
            template="ibaa/interties.html",
        ),
        _page(
            "prices",
            "Pricing options",
            prices.read,
            answer=prices.answer,
            opens_on=openings.for_prices,
            asks=[_MARKET, _HOUR],
            looks_ahead=False,
        ),
        _page(
            "flows",
            "Where it flows",
            flows.read,
            answer=flows.answer,
            opens_on=openings.for_flows,
            asks=[_MARKET, _HOUR],
            template="ibaa/flows.html",
        ),
        _page(
            "study",
            "Network study",
            study.read,
            answer=study.answer,
            opens_on=openings.for_study,
            permission="ibaa.view_study",
            asks=[_HOUR, columns.whole_number("study", 1, 10**12).optional().labelled("Study number")],
            whole_market_asks=["study"],
            template="ibaa/study.html",
        ),
        _page(
            "model", "Model", model.read, answer=model.answer, opens_on=openings.for_model, template="ibaa/model.html"
        ),
    ],
    business=[Mapping, PricingAgreement, PhysicalResource],
)
