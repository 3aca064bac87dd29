"""A made-up market in which A has as many trades as one likes, in every state."""

from random import Random

from market.services.stages import run_due_work
from tests.support import DAY, MORNING, at, load, row, send


def fill_market(trades):
    dice, past = Random(1), "2026-07-12"
    load("coordinators", "LONG-NAMED TRADING & CO,Example,,")
    load("locations", "TH_SP15_GEN-APND,HUB")
    for day, now in ((past, at("07-11 09:00")), (DAY, MORNING), ("2026-07-16", MORNING)):
        load("bids", *(f"DA,{day},{hour},G,{120 + 5 * hour}" for hour in range(1, 25)), now=now)
        deals = [
            {"product": "PHY", "location": "G", "hour": "7-22", "from_sc": seller, "to_sc": buyer, "name": name}
            | {"mw": mw, "depends_on": parent}
            for seller, buyer, name, mw, parent in (
                ("A", "B", "BASE", "150", ""),
                ("A", "C", "CITY", "45.5", ""),
                ("B", "A", "BUY-BACK", "60", "BASE"),
                ("A", "D", "ONWARD", "70", "BUY-BACK"),
            )
        ]
        for number in range(trades // 3 - len(deals) + (day == DAY) * (trades % 3)):
            other, first = dice.choice(["B", "C", "D", "LONG-NAMED TRADING & CO"]), dice.randint(1, 18)
            seller, buyer = dice.sample(["A", other], 2)
            deals.append(
                {"from_sc": seller, "to_sc": buyer, "name": f"DEAL-{number}", "mw": str(dice.randint(1, 400) / 4)}
                | {
                    "hour": f"{first}-{first + dice.randint(0, 6)}",
                    "location": dice.choice(["LAP", "TH_SP15_GEN-APND"]),
                }
            )
        rows = {}
        for deal in deals:
            slip = dice.choice([{}] * 16 + [None, None, {"mw": "7"}, {"hour": "3-9"}]) if "product" not in deal else {}
            sides = {deal["from_sc"]: {}, deal["to_sc"]: slip}
            for sc, changes in ((sc, changes) for sc, changes in sides.items() if changes is not None):
                own = rows.setdefault(sc, [])
                own.append(row(len(own) + 1, trade_date=day, reference=f"R{len(own)}", **deal | changes))
        for sc, own in rows.items():
            send(sc, *own, now=now)
    load("schedules", *(f"DA,{past},{hour},,G,140" for hour in range(1, 25)))
    starts = [f"2026-07-12T{hour:02}:00-07:00" for hour in range(24)]
    places = ("NODE", "NP15", "LAP", "TH_SP15_GEN-APND")
    load(
        "prices", *(f"{start},{place},DAM,LMP,{dice.randint(900, 7000) / 100}" for start in starts for place in places)
    )
    run_due_work(MORNING)
