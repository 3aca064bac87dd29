"""What the priorities plugin adds to the portal."""

from functools import partial

from intersc.interface import Market, Page, Plugin, Rules, Stage, columns
from plugins.priorities import models, settings
from plugins.priorities.demo import DEMO
from plugins.priorities.domain.codes import AT_BID_CLOSE, AT_RESULTS, ZERO
from plugins.priorities.reports import master_file, openings, schedules, shortage, support
from plugins.priorities.services.notices import run_stage
from plugins.priorities.sheets.master_file import CAPACITIES, GRDT, INTERTIE_RESOURCES, IRDT
from plugins.priorities.sheets.operating import OUTAGES, OVERRIDES, READINGS
from plugins.priorities.sheets.schedules import SELF_SCHEDULES

_TABLES = [models.IntertieResource, models.Capacity, models.GeneratorFlags, models.MarketReading, models.Outage]
_page = partial(Page, permission="priorities.view_selfschedule", rests_on=_TABLES)
_LADDER_ASKS = [
    columns.MARKET.optional(Market.RT),
    columns.HOUR.optional(19),
    columns.number("shortfall_mw").optional(ZERO).labelled("Shortfall, MW"),
]

PLUGIN = Plugin(
    sheets=[INTERTIE_RESOURCES, CAPACITIES, GRDT, IRDT, OUTAGES, READINGS, SELF_SCHEDULES, OVERRIDES],
    stages={
        AT_BID_CLOSE: Stage("Export validation", Rules.bids_close_at, run_stage),
        AT_RESULTS: Stage("Export results", Rules.confirms_at, run_stage),
    },
    pages=[
        _page(
            "schedules",
            "Self-schedules",
            schedules.read,
            answer=schedules.answer,
            opens_on=openings.for_schedules,
            sheets=[SELF_SCHEDULES],
            looks_ahead=True,
        ),
        _page(
            "support",
            "Supporting resources",
            support.read,
            answer=support.answer,
            opens_on=openings.for_support,
            sheets=[OUTAGES],
            looks_ahead=True,
        ),
        _page(
            "ladders",
            "Order of cuts",
            shortage.ladders,
            answer=shortage.ladders_answer,
            opens_on=openings.for_ladders,
            asks=_LADDER_ASKS,
            whole_market_asks=["shortfall_mw"],
        ),
        _page(
            "allocation",
            "After HASP",
            shortage.allocation,
            answer=shortage.allocation_answer,
            opens_on=openings.for_allocation,
            sheets=[OVERRIDES],
        ),
        _page(
            "master_file",
            "Master file",
            master_file.read,
            answer=master_file.answer,
            opens_on=openings.for_master_file,
            sheets=[GRDT, IRDT],
        ),
    ],
    settings=[settings.EXPORTS_FROM, settings.WHEELS_FROM, settings.WHEELS_THROUGH],
    demo=DEMO,
    business=[models.IntertieResource, models.Capacity, models.GeneratorFlags, models.Told],
)
