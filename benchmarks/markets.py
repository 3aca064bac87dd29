"""Made-up markets of a given size, as scenario folders."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time, timedelta
from pathlib import Path
from random import Random

from market.domain.hours import ONE_DAY, hours_of, pacific_instant

DAY = date(2026, 7, 15)
SCS = [f"SC{number:03}" for number in range(300)]
HUBS = ["TH_NP15_GEN-APND", "TH_SP15_GEN-APND", "TH_ZP26_GEN-APND"]
GENERATORS = {f"GEN_{number:04}": SCS[number % len(SCS)] for number in range(2000)}
ORDINARY, HEAVY = 30_000, 300_000
_RATED = ("SPT", "NST", "RUT", "RDT", "UCT")

# Product, market, hour, From-SC, To-SC, location, name, depends on, MW.
Deal = tuple[str, str, int, str, str, str, str, str, str]


def _hours(dice: Random) -> range:
    length = dice.choice((1, 4, 8, 16, 24))
    first = dice.randint(1, 25 - length)
    return range(first, first + length)


def _deals(dice: Random, trade_hours: int) -> Iterator[Deal]:
    """40% are PHYs in chains of about six, 15% ancillary and uplift, and the rest at hubs. About half are real-time."""
    made, number, places = 0, 0, [(market, resource) for resource in GENERATORS for market in ("DA", "RT")]
    places = dice.sample(places, len(places))
    while made < trade_hours:
        number, hours, share = number + 1, _hours(dice), made / trade_hours
        seller, buyer = dice.sample(SCS, 2)
        market, links = "DA" if dice.random() < 0.62 else "RT", [(seller, buyer, f"D{number}", "")]
        if share < 0.4:
            (market, location), product = places.pop(), "PHY"
            parties = [
                GENERATORS[location],
                *dice.sample([sc for sc in SCS if sc != GENERATORS[location]], dice.randint(4, 8)),
            ]
            names = ["", *(f"D{number}-{link}" for link in range(len(parties) - 1))]
            parents = [max(0, link - dice.choice((0, 0, 0, 1))) for link in range(len(parties) - 1)]
            links = [(parties[up], parties[link + 1], names[link + 1], names[up]) for link, up in enumerate(parents)]
        elif share < 0.55:
            product, market, location, links = dice.choice(_RATED), "RT", "", [(seller, buyer, "", "")]
        else:
            product, location = "APN", dice.choice(HUBS)
        for seller, buyer, name, parent in links:
            for hour in hours:
                yield product, market, hour, seller, buyer, location, name, parent, f"{dice.randint(50, 900) / 10}"
        made += len(links) * len(hours)


def write_market(folder: Path, trade_hours: int, day: date = DAY) -> None:
    """A row for each hour of each side. Each SC sends one file for each market."""
    dice = Random(f"{trade_hours} {day}")
    deals = list(_deals(dice, trade_hours))
    opens = {"DA": pacific_instant(day - ONE_DAY, time(9)), "RT": pacific_instant(day - ONE_DAY, time(23, 1))}
    sides = sorted(
        ((opens[deal[1]] + timedelta(seconds=int(sc[2:]))).isoformat(), sc, day, *deal)
        for deal in deals
        for sc in deal[3:5]
    )
    supplied = sorted(
        {(market, day, hour, place) for product, market, hour, _, _, place, *_ in deals if product == "PHY"}
    )
    nodes = [*HUBS, *sorted({f"{row[3]}_N" for row in supplied})]
    prices = "INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW"
    starts = {
        m: [(h.starts_at + timedelta(minutes=n)).isoformat() for h in hours_of(day) for n in range(0, 60, m)]
        for m in (60, 5)
    }
    tables: dict[str, tuple[str, Iterable[Sequence[object]]]] = {
        "coordinators": ("sc_id,name", [(sc, f"Made-up {sc}") for sc in SCS]),
        "locations": (
            "location,kind",
            [*((hub, "HUB") for hub in HUBS), *((f"{each}_N", "PNODE") for each in GENERATORS)],
        ),
        "resources": (
            "resource_id,sc_id,node,hub,pmax_mw",
            [(g, sc, f"{g}_N", HUBS[int(g[4:]) % 3], 400) for g, sc in GENERATORS.items()],
        ),
        "trades": (
            "submitted_at,submitter,trade_date,product,market,hour,from_sc,to_sc,location,name,depends_on,mw",
            sides,
        ),
        "bids": ("market,trade_date,hour,resource_id,mw", [(*row, dice.randint(60, 250)) for row in supplied]),
        "schedules": ("market,trade_date,hour,resource_id,mw", [(*row, dice.randint(30, 200)) for row in supplied]),
        "costs": (
            "trade_date,hour,product,cost,quantity_mw",
            [(day, h, p, dice.randint(2000, 9000), 700) for h in range(1, 25) for p in _RATED],
        ),
        "prices/dam": (
            prices,
            ((at, node, "DAM", "LMP", f"{dice.gauss(40, 15):.5f}") for node in nodes for at in starts[60]),
        ),
        "prices/rtm": (
            prices,
            ((at, node, "RTM", "LMP", f"{dice.gauss(40, 25):.5f}") for node in nodes for at in starts[5]),
        ),
    }
    (folder / "prices").mkdir(parents=True, exist_ok=True)
    for name, (header, rows) in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as sink:
            csv.writer(sink).writerows([header.split(","), *rows])
