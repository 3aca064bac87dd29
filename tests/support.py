"""A small made-up market, and shorthand for acting in it. G is A's generator, with a PMax of 200."""

import os
import sys
from datetime import datetime
from pathlib import Path

import pytest

from market.domain.roles import flags_of
from market.import_export.input_file import InputFile
from market.models import Membership, User
from market.services.loading.kinds import Completes, load_file
from market.services.stages import run_due_work
from trades.domain.codes import Channel
from trades.domain.rows import TradeRow
from trades.models import TradeHour
from trades.queries.verdicts import verdicts
from trades.services.submitting import submit

ROOT = Path(__file__).resolve().parent.parent
INTERSC = [sys.executable, str(ROOT / "manage.py")]
DAY, HUB = "2026-07-15", "NP15"


def at(text):
    return datetime.fromisoformat(f"2026-{text}-07:00")


MORNING, DA_CLOSE, DA_CONFIRMATION = at("07-14 09:00"), at("07-14 12:00"), at("07-14 13:00")
SETTLED = at("07-16 01:00")
HEADERS = {
    "coordinators": "sc_id,name,active_from,active_to",
    "locations": "location,kind",
    "resources": "resource_id,sc_id,node,hub,pmax_mw,kind",
    "bids": "market,trade_date,hour,resource_id,mw",
    "schedules": "market,trade_date,hour,interval,resource_id,mw",
    "awards": "trade_date,hour,resource_id,product,mw",
    "costs": "trade_date,hour,product,cost,quantity_mw",
    "obligations": "trade_date,hour,product,sc_id,mw",
    "prices": "INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW",
}


def skip_outside_ci(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def shared(path):
    found = ROOT.parent / "shared" / path
    if not found.exists():
        skip_outside_ci("needs the reference data in a folder ../shared")
    return found


def load(kind, *lines, now=MORNING, completes=Completes.HOURS, header=True):
    text = "\n".join([HEADERS[kind], *lines] if header and kind in HEADERS else lines)
    return load_file(kind=kind, file=InputFile(f"{kind}.csv", text.encode()), now=now, completes=completes)


def load_master_data():
    load("coordinators", *(f"{sc},Example {sc},," for sc in "ABCDE"), "OLD,Example,,2026-07-14")
    load("locations", "NP15,HUB", "LAP,LAP", "NODE,PNODE", "TIE,SCHEDULING_POINT")
    load("resources", "G,A,NODE,NP15,200,GEN", "H,E,NODE,NP15,200,PSP", "TOWN,B,NODE,,,LOAD")


def member(*sc_ids, roles=("trader", "settlement_analyst"), name=""):
    name = name or f"user-of-{'-'.join(sc_ids)}"
    user, _ = User.objects.get_or_create(username=name, email=f"{name}@example.com")
    for sc_id in sc_ids:
        Membership.objects.update_or_create(user=user, sc_id=sc_id, defaults=flags_of(roles))
    return user


def post(client, path, headers=None, **body):
    return client.post(f"/api/v1/{path}/", body, content_type="application/json", headers=headers)


def get(client, path, **query):
    reply = client.get(f"/api/v1/{path}/", query)
    assert reply.status_code == 200, reply.text
    return reply.json()


def row(line=1, **changes):
    usual = {"product": "APN", "market": "DA", "trade_date": DAY, "hour": "1", "location": HUB, "mw": "10"}
    return TradeRow(line, **(usual | {"from_sc": "A", "to_sc": "B"} | changes))


def send(sc, *rows, now=MORNING, **changes):
    return submit(submitter=sc, rows=rows or [row(**changes)], received_at=now, channel=Channel.API)


def agree(seller="A", buyer="B", **changes):
    return [send(sc, from_sc=seller, to_sc=buyer, **changes) for sc in (seller, buyer)]


def physical(seller, buyer, mw, name, depends_on="", **changes):
    return agree(seller, buyer, product="PHY", location="G", mw=str(mw), name=name, depends_on=depends_on, **changes)


def statuses(*submissions):
    return [verdict.status for verdict in verdicts(submissions)]


def state(name):
    hour = TradeHour.objects.get(trade__name=name)
    return hour.status, hour.supported_mw, hour.valid_mw, hour.cpt_mw


def sides(name, day=DAY):
    """The seller's MW in each hour in which its side stands."""
    hours = TradeHour.objects.filter(trade__name=name, trade__trade_date=day, from_mw__isnull=False)
    return dict(hours.values_list("hour", "from_mw"))


def converted_trade():
    """A sells B 100 MW; 60 are scheduled. The node is at $10 and the hub at $12. Settled."""
    load("bids", f"DA,{DAY},1,G,100")
    load("schedules", f"DA,{DAY},1,,G,60")
    load("prices", "2026-07-15T07:00Z,NODE,DAM,LMP,10", "2026-07-15T07:00Z,NP15,DAM,LMP,12")
    physical("A", "B", 100, "AB")
    run_due_work(SETTLED)
