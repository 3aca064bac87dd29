"""A made-up market in which A has as many trades as one likes, in every state."""

from collections import defaultdict
from random import Random

from market.services.stages import run_due_work
from tests.support import (
    DAY,
    MORNING,
    at,
    load_bids,
    load_coordinators,
    load_lmps,
    load_locations,
    load_schedules,
    row,
    send,
)

PAST_DAY = "2026-07-12"
SENT_AT = {PAST_DAY: at("07-11 09:00"), DAY: MORNING, "2026-07-16": MORNING}
LONG_SC, LONG_HUB = "LONG-NAMED TRADING & CO", "TH_SP15_GEN-APND"
HOURS = range(1, 25)

PEAK_AT_G = {"product": "PHY", "location": "G", "hour": "7-22"}
CHAIN = [
    PEAK_AT_G | {"from_sc": "A", "to_sc": "B", "name": "BASE", "mw": "150", "depends_on": ""},
    PEAK_AT_G | {"from_sc": "A", "to_sc": "C", "name": "CITY", "mw": "45.5", "depends_on": ""},
    PEAK_AT_G | {"from_sc": "B", "to_sc": "A", "name": "BUY-BACK", "mw": "60", "depends_on": "BASE"},
    PEAK_AT_G | {"from_sc": "A", "to_sc": "D", "name": "ONWARD", "mw": "70", "depends_on": "BUY-BACK"},
]
# How a buyer's side differs from the seller's. Most agree, and None is a side that is never sent.
SLIPS = [{}] * 16 + [None, None, {"mw": "7"}, {"hour": "3-9"}]


def fill_market(trades):
    """Spreads that many trades over three days, of which the first has settled."""
    dice = Random(1)
    load_coordinators(sc_id=LONG_SC)
    load_locations(location=LONG_HUB, kind="HUB")
    for day, now in SENT_AT.items():
        count = trades // 3
        if day == DAY:
            count += trades % 3
        load_bids(*({"hour": hour, "mw": 120 + 5 * hour} for hour in HOURS), trade_date=day, now=now)
        deals = [_random_deal(dice, number) for number in range(count - len(CHAIN))]
        slips = [{} for _ in CHAIN] + [dice.choice(SLIPS) for _ in deals]
        _send_sides(CHAIN + deals, slips, day, now)
    load_schedules(*({"hour": hour} for hour in HOURS), trade_date=PAST_DAY, mw=140)
    load_lmps(*_random_prices(dice))
    run_due_work(MORNING)


def _random_deal(dice, number):
    other = dice.choice(["B", "C", "D", LONG_SC])
    first_hour = dice.randint(1, 18)
    seller, buyer = dice.sample(["A", other], 2)
    return {
        "from_sc": seller,
        "to_sc": buyer,
        "name": f"DEAL-{number}",
        "mw": str(dice.randint(1, 400) / 4),
        "hour": f"{first_hour}-{first_hour + dice.randint(0, 6)}",
        "location": dice.choice(["LAP", LONG_HUB]),
    }


def _send_sides(deals, slips, day, now):
    """Each SC sends all its sides in one submission."""
    sides_by_sc = defaultdict(list)
    for deal, slip in zip(deals, slips, strict=True):
        sides_by_sc[deal["from_sc"]].append(deal)
        if slip is not None:
            sides_by_sc[deal["to_sc"]].append(deal | slip)
    for sc, sides in sides_by_sc.items():
        rows = [row(index + 1, trade_date=day, reference=f"R{index}", **side) for index, side in enumerate(sides)]
        send(sc, *rows, now=now)


def _random_prices(dice):
    for hour in range(24):
        for node in ("NODE", "NP15", "LAP", LONG_HUB):
            yield {"start": f"{PAST_DAY}T{hour:02}:00-07:00", "node": node, "lmp": dice.randint(900, 7000) / 100}
