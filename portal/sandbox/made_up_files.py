"""Made-up master data, feeds and prices, as the files that a real ISO would load."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from random import Random

from market.domain.codes import ANCILLARY, Market, Product
from market.domain.hours import PACIFIC, Hour, hours_of
from market.import_export.demo import demos, made_up
from market.import_export.input_file import InputFile
from portal.sandbox import cast

_RT_HEADROOM_MW = 60
_RATED = sorted(ANCILLARY | {Product.UCT})


def master_data() -> dict[str, InputFile]:
    places = [
        *((hub, "HUB") for hub in cast.HUBS),
        *((lap, "LAP") for lap in cast.LAPS),
        *((each.node, "PNODE") for each in cast.GENERATORS),
        ("BORDER_TIE_500", "SCHEDULING_POINT"),
    ]
    resources = [(g.resource_id, g.sc_id, g.node, g.hub, g.pmax_mw, g.kind) for g in cast.GENERATORS]
    return {
        "coordinators": made_up("coordinators", "sc_id,name", cast.COORDINATORS.items()),
        "locations": made_up("locations", "location,kind", places),
        "resources": made_up("resources", "resource_id,sc_id,node,hub,pmax_mw,kind", resources),
        # So that yesterday is settled from midnight on.
        "rules": InputFile("sandbox rules.toml", b'name = "Sandbox"\nstatement_delay_minutes = 0\n'),
    }


def bids(market: Market, day: date) -> InputFile:
    extra_mw = _RT_HEADROOM_MW if market == Market.RT else 0
    rows = [
        (market, *hour, each.resource_id, min(each.pmax_mw, each.bid_mw + extra_mw))
        for hour in hours_of(day)
        for each in cast.GENERATORS
    ]
    return made_up(f"{market} bids {day}", "market,trade_date,hour,resource_id,mw", rows)


def day_ahead_schedules(day: date) -> InputFile:
    dice = Random(f"schedules {day}")
    rows = [
        (
            "DA",
            *hour,
            each.resource_id,
            each.schedule_mw + (dice.randint(-25, 15) if each is cast.RIDGE else 0),
        )
        for hour in hours_of(day)
        for each in cast.GENERATORS
    ]
    return made_up(f"DA schedules {day}", "market,trade_date,hour,resource_id,mw", rows)


def hasp_schedules(hour: Hour) -> InputFile:
    dice = Random(f"HASP {hour}")
    rows = [
        (
            "RT",
            *hour,
            interval,
            each.resource_id,
            each.schedule_mw + (0 if each is cast.SUNNY else dice.randint(10, 50)),
        )
        for each in cast.GENERATORS
        for interval in (1, 2, 3, 4)
    ]
    return made_up(f"HASP schedules {hour}", "market,trade_date,hour,interval,resource_id,mw", rows)


def awards(day: date) -> InputFile:
    rows = [(*hour, cast.MESA.resource_id, product, 15) for hour in hours_of(day) for product in ("SPT", "RUT")]
    return made_up(f"awards {day}", "trade_date,hour,resource_id,product,mw", rows)


def costs(day: date) -> InputFile:
    dice = Random(f"costs {day}")
    rows = [
        (*hour, product, f"{dice.uniform(2000, 9000):.2f}", dice.randint(600, 1100))
        for hour in hours_of(day)
        for product in _RATED
    ]
    return made_up(f"costs {day}", "trade_date,hour,product,cost,quantity_mw", rows)


def obligations(day: date) -> InputFile:
    rows = [(day, 19, product, sc_id, 30) for product in ("SPT", "UCT") for sc_id in cast.COORDINATORS]
    return made_up(f"obligations {day}", "trade_date,hour,product,sc_id,mw", rows)


def prices(market_run: str, minutes: int, hours: Sequence[Hour]) -> InputFile:
    """A midday dip and an evening peak, with a steady spread and some noise at each location."""
    dice = Random(f"{market_run} {hours[0]}")
    rows = []
    further = [location for demo in demos for location in demo.priced]
    places = (*cast.HUBS, *cast.LAPS, *(each.node for each in cast.GENERATORS), *further)
    priced = [cast.NP15] if market_run == "HASP" else places
    above_hasp = 3 if market_run == "RTM" else 0  # real time runs a little above HASP, as it did in 2011
    for location in priced:
        spread = Random(location).uniform(-7, 7)
        for start in (hour.starts_at + timedelta(minutes=m) for hour in hours for m in range(0, 60, minutes)):
            clock_hour = start.astimezone(PACIFIC).hour
            shape = 42 - 30 * math.exp(-((clock_hour - 12) ** 2) / 9) + 38 * math.exp(-((clock_hour - 19) ** 2) / 4)
            rows.append((start.isoformat(), location, market_run, "LMP", f"{shape + spread + dice.gauss(0, 2):.5f}"))
            if location == cast.NP15:
                energy = shape + above_hasp + dice.gauss(0, 2)
                rows.append((start.isoformat(), location, market_run, "MCE", f"{energy:.5f}"))
    return made_up(f"{market_run} prices {hours[0]}", "INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW", rows)
