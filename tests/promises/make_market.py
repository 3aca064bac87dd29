"""Makes a small made-up market with the InterSC in the working directory. It runs in a process of its own.

    make_market.py PLAN

PLAN gets what visit.py needs: the made-up users' secrets, the questions to ask, and the trading that follows.
ALDER and BIRCH trade with each other on both dates. CEDAR ends a chain, and ELM has the IBAA's and plugins' rows.
"""

import json
import sys
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import django
from django.utils import timezone

SETTLED_DAY, OPEN_DAY = "2026-07-15", "2026-07-20"
PASSWORD = "a made-up phrase"
TOTP_SECRET = "MADEUPMADEUPMADEUPMADEUPMADEUP23"
HUB = "TH_NP15_GEN-APND"
# Each looks like a name that is typed on a plain keyboard. "DEAL 1" is traded too, beside its look-alike.
ODD_NAMES = {"DEAL\u00a01": "11", "DEAL 1": "12", "DEAL\u20112": "13", "DEAL\u200b3": "14", "CAN\u0303ADA": "15"}
HEADERS = {
    "bids": "market,trade_date,hour,resource_id,mw",
    "schedules": "market,trade_date,hour,interval,resource_id,mw",
    "prices": "INTERVALSTARTTIME_GMT,NODE,MARKET_RUN_ID,LMP_TYPE,MW",
}
clock = SimpleNamespace(now=None)
tokens = {}


def set_clock(pacific_time):
    clock.now = datetime.fromisoformat(f"2026-{pacific_time}-07:00").astimezone(UTC)


def run_market_at(pacific_time):
    from market.stages import run_due_work

    set_clock(pacific_time)
    run_due_work(timezone.now())


def load(kind, *lines):
    from market.files.kinds import Completes, load_file
    from market.files.source import InputFile

    text = "\n".join([HEADERS[kind], *lines] if kind in HEADERS else lines)
    file = InputFile("rules.toml" if kind == "rules" else f"made-up {kind}.csv", text.encode())
    load_file(kind=kind, file=file, now=timezone.now(), completes=Completes.HOURS)


def call(user, method, path, body=None):
    from django.test import Client

    headers = {"Authorization": f"Token {tokens[user]}"}
    options = {} if method == "get" or "file" in body else {"content_type": "application/json"}
    reply = getattr(Client(SERVER_NAME="localhost"), method)(f"/api/v1/{path}", body, headers=headers, **options)
    assert reply.status_code < 300, f"{path}: {reply.text}"
    return reply.json() if reply.content else None


def row(**changes):
    usual = {"product": "APN", "market": "DA", "trade_date": SETTLED_DAY, "hour": "1", "location": HUB, "mw": "10"}
    return usual | {"from_sc": "ALDER", "to_sc": "BIRCH"} | changes


def send(sc_id, *rows):
    receipt = call(sc_id.lower(), "post", "submissions/", {"rows": rows})
    assert not receipt["rejected_hours"], receipt


def agree(*rows):
    for side in ("from_sc", "to_sc"):
        send(rows[0][side], *rows)


def add_master_data():
    load("coordinators", "sc_id,name", *(f"{sc},{sc.title()} (made up)" for sc in ("ALDER", "BIRCH", "CEDAR", "ELM")))
    places = f"{HUB},HUB", "LAP,LAP", "NODE,PNODE", "TIE,SCHEDULING_POINT", "N1,PNODE", "N2,PNODE"
    load("locations", "location,kind", *places)
    load("resources", "resource_id,sc_id,node,hub,pmax_mw,kind", f"MESA,ALDER,NODE,{HUB},200,GEN")
    load("rules", 'name = "Made up"', f'effective_from = "{OPEN_DAY}"', 'da_close = "11:00"')
    load("ibaa_areas", "ibaa,modeling_option", "X,1")
    load("ibaa_subsystems", "subsystem,ibaa", "NORTH,X")
    load("ibaa_interties", "intertie,import_mw,export_mw", "BG,200,100")
    load("ibaa_points", "scheduling_point,node,bus", "TIE,TIE,2")
    load("ibaa_system_resources", "system_resource,subsystem,node,bus", "S1,NORTH,N1,2", "S2,NORTH,N2,3")
    load("ibaa_aggregations", "aggregation,subsystem,load_mw", "NH,NORTH,300")
    load("ibaa_factors", "aggregation,system_resource,import_factor,export_factor", "NH,S1,0.75,0.4", "NH,S2,0.25,0.6")
    load("ibaa_mappings", "resource_id,sc_id,scheduling_point,aggregation,intertie", "IMP,ELM,TIE,NH,BG")
    load("intertie_resources", "resource_id,sc_id,direction,intertie", "OUT,ELM,EXPORT,SOUTH")
    load("plugin_settings", "setting,value", "priorities.wheels_through,2099-12-31")


def add_users():
    """Returns the secrets of alder's second factor."""
    from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
    from allauth.mfa.totp.internal.auth import TOTP
    from django.contrib.auth.hashers import PBKDF2PasswordHasher

    from market.models import Membership, User
    from market.roles import GRANTED_ROLES, flags_of
    from market.tokens import make_token

    def add(name, sc_id=None, roles=GRANTED_ROLES, **more):
        password = PBKDF2PasswordHasher().encode(PASSWORD, f"made-up-salt-of-{name}", iterations=1000)
        user = User.objects.create(username=name, password=password, **{"email": f"{name}@example.com"} | more)
        if sc_id:
            Membership.objects.create(user=user, sc_id=sc_id, **flags_of(roles))
        tokens[name] = make_token(user, name="Made up")
        return user

    alder, birch = add("alder", "ALDER"), add("birch", "BIRCH", email="Birch.Desk@Example.com")
    add("cedar", "CEDAR", roles=["trader", "settlement_analyst"])
    add("elm", "ELM")
    add("viewer", "ALDER", roles=[])
    add("iso", is_staff=True, is_superuser=True)
    tokens["reader"] = make_token(birch, name="Reads only", sc_id="BIRCH", is_read_only=True)
    TOTP.activate(alder, TOTP_SECRET)
    codes = RecoveryCodes.activate(alder)
    used, unused = codes.get_unused_codes()[:2]
    assert codes.validate_code(used)
    return {"totp_secret": TOTP_SECRET, "used_recovery_code": used, "recovery_code": unused}


def open_session(username):
    from django.contrib.auth import get_user_model
    from django.test import Client

    browser = Client()
    browser.force_login(get_user_model().objects.get(username=username))
    return browser.session.session_key


def load_prices(day, **by_location):
    """Day-ahead, for HE1 and HE2."""
    starts = f"{day}T07:00Z", f"{day}T08:00Z"
    load("prices", *(f"{start},{place},DAM,LMP,{price}" for start in starts for place, price in by_location.items()))


def trade_the_settled_day():
    day = SETTLED_DAY
    set_clock("07-14 09:00")
    load("bids", f"DA,{day},1,MESA,100")
    load("ibaa_schedules", "market,trade_date,hour,resource_id,component,mw", f"DA,{day},1,IMP,IMPORT,30")
    load("self_schedules", "market,trade_date,hour,resource_id,type,mw", f"DA,{day},1,OUT,LPT,5")
    agree(row(name="HUB", hour="1-2", mw="25.125", reference="deal-1001", contract_price="31.5"))
    agree(*(row(name=name, mw=mw) for name, mw in ODD_NAMES.items()))
    agree(row(name="HELD", location="LAP"))  # LAP never gets a price
    agree(row(product="PHY", location="MESA", name="FIRST\u00a0LINK", mw="100"))
    resale = {"from_sc": "BIRCH", "to_sc": "CEDAR", "name": "SECOND", "depends_on": "FIRST\u00a0LINK"}
    agree(row(product="PHY", location="MESA", mw="80", **resale))
    agree(*(row(product=product, market="RT", location="", mw="20") for product in ("SPT", "UCT")))
    send("ALDER", row(name="NEVER MATCHED", hour="2"))
    run_market_at("07-14 12:00")
    set_clock("07-14 12:55")
    load("schedules", f"DA,{day},1,,MESA,60")
    load_prices(day, NODE="10.12345", N1="20", N2="60", **{HUB: "-12.5"})
    virtual_mw = (
        "internal_demand_mw,internal_supply_mw,intertie_demand_mw,intertie_supply_mw,import_cut_mw,export_cut_mw"
    )
    load("virtuals", f"trade_date,hour,sc_id,{virtual_mw}", f"{day},1,ELM,100,0,0,50,0,0")
    run_market_at("07-14 13:00")
    run_market_at("07-14 23:15")
    set_clock("07-16 00:30")
    for run, minutes, price in (("HASP", 15, 30), ("RTM", 5, 35)):
        starts = [f"{day}T07:{minute:02}Z" for minute in range(0, 60, minutes)]
        load("prices", *(f"{start},{HUB},{run},{part},{price}" for start in starts for part in ("LMP", "MCE")))
    load("costs", "trade_date,hour,product,cost,quantity_mw", f"{day},1,SPT,1000,300", f"{day},1,UCT,450,900")
    load("obligations", "trade_date,hour,product,sc_id,mw", f"{day},1,SPT,ALDER,30")
    run_market_at("07-16 01:00")
    set_clock("07-17 08:00")
    load("prices", f"{day}T07:00Z,{HUB},DAM,LMP,14.005")  # a correction
    run_market_at("07-17 08:05")


def trade_the_open_day():
    from django.core.files.uploadedfile import SimpleUploadedFile

    set_clock("07-17 08:30")
    load("bids", f"DA,{OPEN_DAY},1,MESA,100")
    agree(*(row(trade_date=OPEN_DAY, name=name, mw=mw) for name, mw in ODD_NAMES.items()))
    send("ALDER", *(row(trade_date=OPEN_DAY, hour="2", name=name, mw=mw) for name, mw in ODD_NAMES.items()))
    agree(row(trade_date=OPEN_DAY, product="PHY", location="MESA", name="OPEN\u2011LINK", mw="70"))
    resale = {"from_sc": "BIRCH", "to_sc": "CEDAR", "name": "OPEN RESALE", "depends_on": "OPEN\u2011LINK"}
    agree(row(trade_date=OPEN_DAY, product="PHY", location="MESA", mw="50", **resale))
    rows = [row(trade_date=OPEN_DAY, name="FROM A FILE"), row(trade_date=OPEN_DAY, name="BAD", mw="-1")]
    text = "\n".join(",".join(each) for each in (rows[0], *(each.values() for each in rows)))
    upload = call("alder", "post", "uploads/file/", {"file": SimpleUploadedFile("made-up trades.csv", text.encode())})
    call("alder", "post", f"uploads/{upload['id']}/send/", {})
    terms = {"product": "APN", "market": "DA", "from_sc": "ALDER", "to_sc": "BIRCH", "location": HUB}
    call("alder", "post", "templates/", {"title": "Usual", "terms": terms, "hourly_mw": {"7": "25.5"}})
    call("alder", "post", "views/", {"title": "Physical", "query": "product=PHY"})
    load("schedules", f"DA,{OPEN_DAY},1,,MESA,60")
    load_prices(OPEN_DAY, NODE="10", **{HUB: "20"})
    run_market_at("07-17 09:00")
    return upload["id"]


def add_webhook():
    """With one call that is yet to be made. Returns its secret."""
    from market.models import User, Webhook
    from market.outbox.webhooks import send_test

    user, secret = User.objects.get(username="alder"), "whsec_" + "bWFkZSB1cCwg" * 4
    where = {"sc_id": "ALDER", "url": "https://hooks.invalid/intersc"}
    send_test(
        Webhook.objects.create(**where, secret=secret, created_at=timezone.now(), created_by=user), user, timezone.now()
    )
    return secret


def questions(upload_id):
    """Each is a user's name and a path under /api/v1/."""
    asked = [f"{user} me/" for user in tokens]
    lists = "coordinators locations resources templates views members tokens webhooks deliveries submissions"
    asked += [f"alder {name}/" for name in [*lists.split(), "notifications", f"uploads/{upload_id}"]]
    asked += ["iso feeds/", "cedar changes/?since=0", f"alder prices/?trade_date={SETTLED_DAY}&location={HUB}"]
    for day in (SETTLED_DAY, OPEN_DAY):
        asked += [f"alder {name}/?trade_date={day}" for name in ("supply", "position")]
    asked += [f"alder {name}/?trade_date={SETTLED_DAY}" for name in ("obligations", "financial-position")]
    asked += [f"alder timeline/?trade_date={OPEN_DAY}"]
    asked += [f"{user} trades/?date_from={SETTLED_DAY}" for user in ("alder", "birch", "cedar")]
    for trade in call("birch", "get", f"trades/?date_from={SETTLED_DAY}")["results"]:
        parts = ["", "history/", "chain/"] if trade["product"] == "PHY" else [""]
        asked += [f"birch trades/{trade['id']}/{part}" for part in parts]
    for user in ("alder", "birch", "cedar", "elm"):
        asked += [f"{user} statements/", f"{user} totals/?date_from={SETTLED_DAY}&date_to={OPEN_DAY}"]
        statements = call(user, "get", "statements/")["results"]
        asked += [f"{user} statements/{each['id']}/" for each in statements]
        asked += [f"{user} statements/{statements[0]['id']}/{part}/" for part in ("changes", "conversions")]
    latest = f"statements/{call('alder', 'get', 'statements/')['results'][0]['id']}/"
    one_of_each = {(line["charge"], line["amount"] is None): line for line in call("alder", "get", latest)["lines"]}
    asked += [f"alder {latest}lines/{line['id']}/" for line in one_of_each.values()]
    return asked + [f"elm ibaa/{page}/?trade_date={SETTLED_DAY}" for page in ("model", "schedules")]


def later_trading():
    """BIRCH matches HE2 of each odd name, as it was typed. ALDER then cancels HE1 of one of the look-alikes."""
    matches = [row(trade_date=OPEN_DAY, hour="2", name=name, mw=mw) for name, mw in ODD_NAMES.items()]
    cancel = row(trade_date=OPEN_DAY, name="DEAL\u00a01", action="CANCEL", mw="")
    return {
        "submissions": [["birch", matches], ["alder", [cancel]]],
        "trade_date": OPEN_DAY,
        "passes": ["2026-07-19T11:00-07:00", "2026-07-19T13:00-07:00", "2026-07-21T01:00-07:00"],
        "users": ["alder", "birch", "cedar"],
    }


def make_market():
    from django.core.management import call_command
    from django.db import connection

    call_command("migrate", verbosity=0)
    add_master_data()
    second_factor = add_users()
    trade_the_settled_day()
    upload_id = trade_the_open_day()
    pages = "convergence/positions", "priorities/schedules", "priorities/master_file"
    plan = {
        "about": "All of this is made up, and opens nothing but the database beside it.",
        "now": timezone.now().isoformat(),
        "password": PASSWORD,
        **second_factor,
        "session": open_session("cedar"),
        "webhook_secret": add_webhook(),
        "tokens": tokens,
        "questions": questions(upload_id),
        "plugin_questions": [f"elm {page}/?trade_date={SETTLED_DAY}" for page in pages],
        "later": later_trading(),
    }
    connection.close()
    return plan


if __name__ == "__main__":
    set_clock("07-01 09:00")
    timezone.now = lambda: clock.now
    django.setup()
    Path(sys.argv[1]).write_text(json.dumps(make_market(), indent=1) + "\n")
