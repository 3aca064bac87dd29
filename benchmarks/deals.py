"""Opening a day for many deals, against the baseline's load of the same hours as rows."""

import csv
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from random import Random

from django.core.management import call_command
from django.db import connection

from benchmarks.closes import use_new
from benchmarks.markets import DAY, HUBS, SCS, write_market
from benchmarks.offline import baseline_seconds
from benchmarks.reporting import against, seconds
from market.domain.hours import ONE_DAY, pacific_instant
from market.domain.rule_set import DA_OPEN_DAYS
from portal.replay.scenario import load_feeds
from trades.domain.deal_periods import Period
from trades.models import Deal, Side
from trades.services.deal_opening import open_due_deals

DEALS = 2000
OPENING = pacific_instant(DAY - DA_OPEN_DAYS * ONE_DAY)


def made_up_deals(count: int, entered_at: datetime) -> list[Deal]:
    """Both SCs' deals for half as many contracts, each for every hour of a year from the eve of `DAY`."""
    dice = Random(count)
    deals = []
    for number in range(count // 2):
        seller, buyer = dice.sample(SCS, 2)
        terms = {
            "market": "DA",
            "product": "APN",
            "from_sc_id": seller,
            "to_sc_id": buyer,
            "location": dice.choice(HUBS),
        }
        period = Period(DAY - ONE_DAY, DAY + 364 * ONE_DAY, hours="all", mw=Decimal(dice.randint(50, 900)) / 10)
        for sc_id in (seller, buyer):
            deal = Deal(sc_id=sc_id, name=f"D{number}", name_key=f"D{number}", resource_or_buyer=buyer, **terms)
            deal.created_at, deal.next_hour_at = entered_at, pacific_instant(period.first_date)
            deal.set_periods([period])
            deals.append(deal)
    return deals


def write_as_rows(deals: list[Deal], folder: Path) -> None:
    """A scenario with master data, and a row of trades for each hour of each deal on `DAY`."""
    write_market(folder, trade_hours=0)
    for prices in (folder / "prices").iterdir():
        prices.unlink()
    header = "submitted_at,submitter,trade_date,product,market,hour,from_sc,to_sc,location,name,depends_on,mw"
    with (folder / "trades.csv").open("w", newline="") as sink:
        writer = csv.writer(sink)
        writer.writerow(header.split(","))
        for deal in deals:
            terms = deal.from_sc_id, deal.to_sc_id, deal.location, deal.name
            for label, mw in deal.periods[0].mw_on(DAY).items():
                writer.writerow(
                    [OPENING.isoformat(), deal.sc_id, DAY, deal.product, deal.market, label, *terms, "", mw]
                )


def measure(folder: Path) -> None:
    deals = made_up_deals(DEALS, OPENING - 2 * ONE_DAY)
    write_as_rows(deals, folder)
    use_new("deals")
    call_command("migrate", run_syncdb=True, verbosity=0)
    load_feeds(folder, OPENING - 2 * ONE_DAY, lambda *_: None)
    Deal.objects.bulk_create(deals)
    open_due_deals(OPENING - ONE_DAY)  # a worker has run before, and the tables are not empty
    connection.cursor().execute("VACUUM ANALYZE")

    taken = seconds(lambda: open_due_deals(OPENING))
    if Side.objects.filter(trade__trade_date=DAY).count() != DEALS * 24:
        raise RuntimeError("The deals did not submit every hour of the day.")
    against(f"opening a day for {DEALS:,} deals of 24 hours", taken, baseline_seconds(folder), 10)
