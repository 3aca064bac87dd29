"""A small made-up market, and shorthand for acting in it. G is A's generator, with a PMax of 200."""

import csv
import io
import os
import sys
from datetime import datetime
from decimal import Decimal
from html import unescape
from pathlib import Path
from typing import NamedTuple

import pytest
from django.contrib.messages import get_messages
from django.utils.html import strip_tags
from simple_history.utils import bulk_create_with_history

from market.domain.roles import flags_of
from market.import_export.input_file import InputFile
from market.models import Coordinator, Location, Membership, Resource, User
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
    """An instant of 2026 in Pacific daylight time, from text such as "07-14 09:00"."""
    return datetime.fromisoformat(f"2026-{text}-07:00")


MORNING, DA_CLOSE, DA_CONFIRMATION = at("07-14 09:00"), at("07-14 12:00"), at("07-14 13:00")
SETTLED = at("07-16 01:00")
HE1_START = f"{DAY}T07:00Z"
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
COORDINATORS = [
    *({"sc_id": sc, "name": f"Example {sc}"} for sc in "ABCDE"),
    {"sc_id": "OLD", "name": "Example", "active_to": "2026-07-14"},
]
LOCATIONS = {HUB: "HUB", "LAP": "LAP", "NODE": "PNODE", "TIE": "SCHEDULING_POINT"}
RESOURCES = [
    {"resource_id": "G", "sc_id": "A", "hub": HUB, "pmax_mw": Decimal(200), "kind": "GEN"},
    {"resource_id": "H", "sc_id": "E", "hub": HUB, "pmax_mw": Decimal(200), "kind": "PSP"},
    {"resource_id": "TOWN", "sc_id": "B", "hub": None, "pmax_mw": None, "kind": "LOAD"},
]


class HourState(NamedTuple):
    status: str
    supported_mw: Decimal | None = None
    valid_mw: Decimal | None = None
    cpt_mw: Decimal | None = None


def skip_outside_ci(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def shared(path):
    found = ROOT.parent / "shared" / path
    if not found.exists():
        skip_outside_ci("needs the reference data in a folder ../shared")
    return found


def load(kind, *lines, now=MORNING, completes=Completes.HOURS, header=True):
    """Loads a file from its lines of text. Unless the text is the point, use a builder such as `load_bids`."""
    text = "\n".join([HEADERS[kind], *lines] if header and kind in HEADERS else lines)
    return load_file(kind=kind, file=InputFile(f"{kind}.csv", text.encode()), now=now, completes=completes)


def load_rows(file_kind, /, *rows, now=MORNING, completes=Completes.HOURS, **shared_cells):
    """Loads one file of any kind. Each row is a dict by column, and the keywords fill what the rows leave out.

    With no rows, the keywords are the one row.
    """
    records = [shared_cells | cells for cells in rows or [{}]]
    columns = dict.fromkeys(column for record in records for column in record)
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    return load(file_kind, text.getvalue(), now=now, completes=completes, header=False)


def load_bids(*rows, **cells):
    """Needs `mw`. It is G's bid for day-ahead HE1, unless told otherwise."""
    usual = {"market": "DA", "trade_date": DAY, "hour": 1, "resource_id": "G"}
    return load_rows("bids", *rows, **usual | cells)


def load_schedules(*rows, **cells):
    """Needs `mw`. It is G's schedule for the whole of day-ahead HE1, unless told otherwise."""
    usual = {"market": "DA", "trade_date": DAY, "hour": 1, "interval": "", "resource_id": "G"}
    return load_rows("schedules", *rows, **usual | cells)


def load_awards(*rows, **cells):
    """Needs `product` and `mw`."""
    usual = {"trade_date": DAY, "hour": 1, "resource_id": "G"}
    return load_rows("awards", *rows, **usual | cells)


def load_costs(*rows, **cells):
    """Needs `product`, `cost` and `quantity_mw`."""
    return load_rows("costs", *rows, **{"trade_date": DAY, "hour": 1} | cells)


def load_obligations(*rows, **cells):
    """Needs `product`, `sc_id` and `mw`."""
    return load_rows("obligations", *rows, **{"trade_date": DAY, "hour": 1} | cells)


def load_lmps(*rows, now=MORNING, **cells):
    """Needs `lmp`. It is the hub's day-ahead price for HE1, unless given a `node`, a `run` or a `start`."""
    usual = {"start": HE1_START, "node": HUB, "run": "DAM", "component": "LMP"}
    columns = dict(zip(("start", "node", "run", "component", "lmp"), HEADERS["prices"].split(","), strict=True))
    prices = [usual | cells | own for own in rows or [{}]]
    return load_rows("prices", *({columns[name]: cell for name, cell in each.items()} for each in prices), now=now)


def intervals(minutes, **cells):
    """Rows for `load_lmps`: the five-minute prices that start at these minutes of HE1."""
    return [{"start": f"{DAY}T07:{minute:02}Z", "run": "RTM"} | cells for minute in minutes]


def load_coordinators(*rows, **cells):
    """Needs `sc_id`."""
    return load_rows("coordinators", *rows, **{"name": "Example", "active_from": "", "active_to": ""} | cells)


def load_locations(*rows, **cells):
    """Needs `location` and `kind`."""
    return load_rows("locations", *rows, **cells)


def load_resources(*rows, **cells):
    """It is G as the market starts with it, unless told otherwise."""
    usual = {"resource_id": "G", "sc_id": "A", "node": "NODE", "hub": HUB, "pmax_mw": 200, "kind": "GEN"}
    return load_rows("resources", *rows, **usual | cells)


def load_master_data():
    """Loads the market's SCs, locations and resources from files. The `market` fixture stores the same, faster."""
    load_coordinators(*COORDINATORS)
    load_locations(*({"location": code, "kind": kind} for code, kind in LOCATIONS.items()))
    load_resources(*RESOURCES)


def store_master_data():
    """Writes the market's SCs, locations and resources straight to their tables, with no file to read or review."""
    bulk_create_with_history([Coordinator(**each) for each in COORDINATORS], Coordinator)
    bulk_create_with_history([Location(code=code, kind=kind) for code, kind in LOCATIONS.items()], Location)
    resources = [
        Resource(
            resource_id=each["resource_id"],
            sc_id=each["sc_id"],
            node_id="NODE",
            hub_id=each["hub"],
            pmax_mw=each["pmax_mw"],
            kind=each["kind"],
        )
        for each in RESOURCES
    ]
    bulk_create_with_history(resources, Resource)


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


def text_of(reply):
    """A page's words as a reader sees them: no tags, and one space between words."""
    return " ".join(unescape(strip_tags(reply.text)).split())


def html_of(reply):
    """A page's markup, with one space wherever it has any white space."""
    return " ".join(reply.text.split())


def said(reply):
    """The messages that a request left for its user."""
    return " ".join(map(str, get_messages(reply.wsgi_request)))


def row(line=1, **changes):
    """A sells B 10 MW at the hub in day-ahead HE1, unless told otherwise."""
    usual = {"product": "APN", "market": "DA", "trade_date": DAY, "hour": "1", "location": HUB, "mw": "10"}
    return TradeRow(line, **(usual | {"from_sc": "A", "to_sc": "B"} | changes))


def as_sent(typed):
    """A row as the API takes it."""
    return {name: value for name, value in typed.as_json().items() if name != "line"}


def send(sc, *rows, now=MORNING, **changes):
    """Submits the rows for that SC, or else one `row` with the changes."""
    return submit(submitter=sc, rows=rows or [row(**changes)], received_at=now, channel=Channel.API)


def agree(seller="A", buyer="B", **changes):
    """Sends both sides of one trade, and returns the seller's submission and the buyer's."""
    return [send(sc, from_sc=seller, to_sc=buyer, **changes) for sc in (seller, buyer)]


def physical(seller, buyer, mw, name, depends_on="", **changes):
    """Agrees a PHY at G."""
    return agree(seller, buyer, product="PHY", location="G", mw=str(mw), name=name, depends_on=depends_on, **changes)


def statuses(*submissions):
    return [verdict.status for verdict in verdicts(submissions)]


def state(name):
    """How the one hour of the trade with this name stands."""
    hour = TradeHour.objects.get(trade__name=name)
    return HourState(hour.status, hour.supported_mw, hour.valid_mw, hour.cpt_mw)


def sides(name, day=DAY):
    """The seller's MW in each hour in which its side stands."""
    hours = TradeHour.objects.filter(trade__name=name, trade__trade_date=day, from_mw__isnull=False)
    return dict(hours.values_list("hour", "from_mw"))


def converted_trade():
    """A sells B 100 MW; 60 are scheduled. The node is at $10 and the hub at $12. Settled."""
    load_bids(mw=100)
    load_schedules(mw=60)
    load_lmps({"node": "NODE", "lmp": 10}, {"node": HUB, "lmp": 12})
    physical("A", "B", mw=100, name="AB")
    run_due_work(SETTLED)
