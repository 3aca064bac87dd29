"""Every route and method, as a stranger, an outsider SC and each role. A route that is not listed here fails."""

from copy import deepcopy
from ipaddress import ip_network

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.test import Client
from django.urls import get_resolver, reverse
from knox.models import AuthToken

from market.models import Delivery, Membership, Notification, QueuedFile, Receipt, TokenScope, User, Webhook
from market.reports.pages import sections
from market.services.tokens import make_token
from settlement.models import Line, Statement
from tests.ibaa.support import load_ibaa, schedule, three_buses
from tests.support import DAY, HEADERS, MORNING, converted_trade, get, load, member, send
from trades.models import SavedView, Submission, Trade, TradeTemplate
from trades.services.uploads import stage_file

ROLES = {"viewer": [], "trader": ["trader"], "analyst": ["settlement_analyst"], "sc_admin": ["sc_admin"]}
MEMBERS = set(ROLES)
SIGNED_IN = MEMBERS | {"outsider", "operator"}
ANYONE = SIGNED_IN | {"stranger"}
TRADER, ANALYST, SC_ADMIN, OPERATOR = {"trader"}, {"analyst"}, {"sc_admin"}, {"operator"}
# The outsider has every role at its own SC, so it may use a route, but never on A's things.
TRADERS, ANALYSTS, SC_ADMINS = (each | {"outsider"} for each in (TRADER, ANALYST, SC_ADMIN))
OPEN_DAY = "2026-07-20"
ROW = {"product": "APN", "market": "DA", "trade_date": OPEN_DAY, "hour": "1", "from_sc": "A", "to_sc": "B"}
ROW |= {"location": "NP15", "mw": "1"}
SHEET = f"{','.join(ROW)},name\n{','.join(ROW.values())},SECRET".encode()


VIRTUAL_MW = [f"{where}_{what}_mw" for where in ("internal", "intertie") for what in ("demand", "supply")] + [
    "import_cut_mw",
    "export_cut_mw",
]
WHEN = {"trade_date": OPEN_DAY, "hour": "1"}
SHEET_ROWS = {
    "virtuals": WHEN | {"sc_id": "A"} | dict.fromkeys(VIRTUAL_MW, "1"),
    "self_schedules": WHEN | {"market": "DA", "resource_id": "SECRET-OUT", "type": "LPT", "mw": "1"},
    "outages": WHEN | {"resource_id": "G", "outage_mw": "1"},
    "grdt": {"res_id": "G", "exp_support": "Y"},
    "irdt": {"res_id": "SECRET-OUT", "pt_wheel_sched": "N"},
    "allocation_overrides": WHEN | {"limit": "T", "resource_id": "H", "reason": "r"},
    "ibaa_schedules": {
        "market": "DA",
        "trade_date": OPEN_DAY,
        "hour": "1",
        "resource_id": "SECRET",
        "component": "IMPORT",
        "mw": "1",
    },
}


def routes(trade, version):
    """Each route's methods, with who may use them, and a good request."""
    as_a, day, ids = {"submitter": "A"}, {"trade_date": DAY}, {"submitter": "A", "trade_ids": [trade]}
    hours = {"market": "DA", "trade_date": OPEN_DAY, "reason": "r"}
    hook, template = (
        {"sc_id": "A", "url": "https://hooks.test/"},
        {"sc_id": "A", "title": "t", "terms": {}, "hourly_mw": {}},
    )
    through = {"through": Notification.objects.filter(sc="A").earliest("pk").pk}
    readable = {
        **dict.fromkeys(("healthz", "schema", "api-docs", "invitation"), ANYONE),
        **dict.fromkeys("dashboard trades export submissions resources notifications tokens pulse".split(), SIGNED_IN),
        **dict.fromkeys(
            "upload-template api-upload-template api-root api-me api-attention api-changes".split(), SIGNED_IN
        ),
        **{
            f"api-{name}-list": SIGNED_IN for name in "submission trade template view notification email-choice".split()
        },
        **{
            f"api-{name}-list": SIGNED_IN
            for name in "token coordinator location resource supply timeline price".split()
        },
        **dict.fromkeys("trade submission submission-rejected api-submission-detail".split(), MEMBERS),
        **{f"api-trade-{name}": MEMBERS for name in ("detail", "history", "chain", "near-misses")},
        **{"api-trade-export": SIGNED_IN, "api-position": MEMBERS, "api-no-such-route": set()},
        **dict.fromkeys(("entry", "earlier-trades", "new-upload"), TRADERS),
        **dict.fromkeys(("upload", "upload-rejected", "api-upload-detail", "api-upload-rejected"), TRADER),
        **dict.fromkeys(("statements", "api-statement-list", "totals", "position", "obligations"), ANALYSTS),
        **dict.fromkeys(("api-totals", "api-obligations", "api-financial-position"), ANALYST),
        **{f"statement-{name}": ANALYST for name in "xlsx print changes reconcile line".split()},
        **{f"api-statement-{name}": ANALYST for name in "line changes conversions export".split()},
        **dict.fromkeys(("api-queued-file-list", "api-queued-file-detail", "api-resource-to-complete-list"), OPERATOR),
        **dict.fromkeys(("statement", "statement-csv", "api-statement-detail", "trade-lines"), ANALYST),
        **dict.fromkeys(("team", "webhooks", "api-member-list", "api-webhook-list", "api-delivery-list"), SC_ADMINS),
        **dict.fromkeys(("api-webhook-detail", "api-delivery-detail"), SC_ADMIN),
        **dict.fromkeys(("api-feed-list", "api-operation-list", "api-operation-workers"), OPERATOR),
    }
    readable["api-study-list"], pages, viewers = OPERATOR, {}, {}
    for section in sections:
        for page in section.pages:
            who = {None: set(), "viewer": MEMBERS}.get(page.role, ANALYST)
            readable[section.route_of(page)] = readable[f"api-{section.route_of(page)}"] = who
            # With no SC named, the outsider gets its own and the operator the whole market.
            viewers[section.route_of(page)] = who | OPERATOR | ({"outsider"} if page.role else set())
            for kind in page.sheets:
                senders, row = TRADER if kind.role else OPERATOR, SHEET_ROWS[kind.name]
                whose = {"sc_id": "A" if kind.role else "*", "attested": True}
                text = f"{','.join(row)}\n{','.join(row.values())}".encode()
                pages[f"api-sheet-{kind.name}", "post"] = senders, whose | {"rows": [row]}
                pages[f"api-sheet-{kind.name}-file", "post"] = senders, whose | {"file": text}
    pages |= {(name, "get"): (who, day) for name, who in viewers.items()}
    query = day | {"sc_id": "A", "location": "NP15", "date_from": DAY, "date_to": DAY}
    return (
        {(name, "get"): (who, {} if name.endswith("-detail") else query) for name, who in readable.items()}
        | pages
        | {
            ("api-study-list", "post"): (OPERATOR, {"case": three_buses().encode()}),
            ("invitation", "post"): (ANYONE, {}),
            ("invitation", "put"): (ANYONE, {}),
            ("invitation", "delete"): (ANYONE, {}),
            ("jump", "post"): (set(), {}),
            ("entry", "post"): (TRADERS, ROW | as_a),
            ("act", "post"): (TRADER, {"do": "accept", "pick": f"A:{trade}:{version}"}),
            ("cancel", "post"): (TRADER, {"sc_id": "A", "hours": [1]}),
            ("trade-contract-price", "post"): (TRADER | ANALYST, {"sc_id": "A", "price": "15"}),
            ("api-trade-contract-price", "put"): (TRADER | ANALYST, {"price": "15"}),
            ("statement-reconcile", "post"): (ANALYST, {"file": b"amount\n1"}),
            ("api-statement-reconcile", "post"): (ANALYST, {"file": b"amount\n1"}),
            ("keep-view", "post"): (SIGNED_IN, {"title": "t"}),
            ("delete-view", "post"): (TRADER, {}),
            ("delete-template", "post"): (TRADER, {}),
            ("new-upload", "post"): (TRADERS, {"file": SHEET.replace(b"SECRET", b"N")}),
            ("upload", "post"): (TRADER, {}),
            ("notifications", "post"): (MEMBERS, through),
            ("email-choice", "post"): (MEMBERS, {"sc_id": "A", "emails": "all"}),
            ("team", "post"): (SC_ADMINS, {"sc_id": "A", "username": "new"}),
            ("change-member", "post"): (SC_ADMIN, {}),
            ("tokens", "post"): (SIGNED_IN, {"sc_id": "A"}),
            ("revoke-token", "post"): (TRADER | SC_ADMIN, {}),
            ("webhooks", "post"): (SC_ADMINS, hook),
            ("change-webhook", "post"): (SC_ADMIN, {}),
            ("retry-delivery", "post"): (SC_ADMIN, {}),
            ("api-submission-list", "post"): (TRADER, as_a | {"rows": [ROW]}),
            ("api-submission-dry-run", "post"): (TRADER, as_a | {"rows": [ROW]}),
            ("api-trade-accept", "post"): (TRADER, {"version": version}),
            ("api-trade-cancel", "post"): (TRADER, {}),
            ("api-trade-bulk-accept", "post"): (TRADER, as_a | {"trades": [{"trade_id": trade, "version": version}]}),
            ("api-trade-bulk-amend", "post"): (TRADER, ids | {"mw": "1"}),
            ("api-trade-bulk-cancel", "post"): (TRADER, ids),
            ("api-upload-file", "post"): (TRADER, as_a | {"file": SHEET}),
            ("api-upload-copy", "post"): (TRADER, ids | day),
            ("api-upload-send", "post"): (TRADER, {}),
            ("api-template-list", "post"): (TRADER, template),
            ("api-template-detail", "delete"): (TRADER, {}),
            ("api-view-list", "post"): (SIGNED_IN, {"title": "t", "query": ""}),
            ("api-view-detail", "delete"): (TRADER, {}),
            ("api-notification-read", "post"): (MEMBERS, through),
            ("api-email-choice-list", "post"): (MEMBERS, {"sc_id": "A", "emails": "all"}),
            ("api-webhook-list", "post"): (SC_ADMIN, hook),
            ("api-webhook-detail", "delete"): (SC_ADMIN, {}),
            ("api-webhook-test", "post"): (SC_ADMIN, {}),
            ("api-delivery-retry", "post"): (SC_ADMIN, {}),
            ("api-member-list", "post"): (SC_ADMIN, {"sc_id": "A", "username": "new", "roles": []}),
            ("api-member-detail", "put"): (SC_ADMIN, {"roles": []}),
            ("api-member-detail", "delete"): (SC_ADMIN, {}),
            ("api-token-detail", "delete"): (TRADER | SC_ADMIN, {}),
            ("api-feed-list", "post"): (
                OPERATOR,
                {"kind": "bids", "file": f"{HEADERS['bids']}\nDA,{DAY},2,G,1".encode()},
            ),
            ("api-operation-complete", "post"): (OPERATOR, hours | {"feed": "bids"}),
            ("api-operation-extend", "post"): (OPERATOR, hours | {"minutes": 5}),
            ("api-operation-rerun", "post"): (OPERATOR, hours | day | {"stage": "close"}),
        }
    )


def patterns(resolver, prefix=""):
    for each in resolver.url_patterns:
        if hasattr(each, "url_patterns"):
            yield from patterns(each, f"{each.namespace}:" if each.namespace else prefix)
        elif each.name:
            yield prefix + each.name, each.pattern.regex.groups


@pytest.fixture
def things(signed_in, names, settings):
    """One of everything, all A's, by the word that its routes have in their names."""
    names["hooks.test"], settings.WEBHOOK_NETWORKS = ["127.0.0.1"], [ip_network("127.0.0.1/32")]
    owner = member("A", roles=["trader"], name="SECRET-trader")
    hook = Webhook.objects.create(sc_id="A", url="https://SECRET.test/", created_at=MORNING, created_by=owner)
    converted_trade()
    load_ibaa(sc_id="A", name="SECRET")
    schedule(f"DA,{DAY},1,SECRET,IMPORT,5")
    if apps.is_installed("plugins.priorities"):
        load("intertie_resources", "resource_id,sc_id,direction,intertie", "SECRET-OUT,A,EXPORT,T")
        load("self_schedules", "market,trade_date,hour,resource_id,type,mw", f"DA,{DAY},1,SECRET-OUT,LPT,5")
        load("ra_capacity", "resource_id,ra_mw,intertie", "H,10,T")
        load("bids", f"RT,{OPEN_DAY},1,H,10")
        shortage = f"{OPEN_DAY},1,HASP_SHORT,,5", f"{OPEN_DAY},1,LIMIT,T,5"
        load("priority_readings", "trade_date,hour,measure,code,value", *shortage)
    send("A", name="SECRET", trade_date=OPEN_DAY, reference="SECRET")
    send("B", name="SECRET", trade_date=OPEN_DAY, mw="11")
    make_token(owner, name="SECRET", sc_id="A")
    trade = Trade.objects.get(name="SECRET").pk
    return {
        "queued": QueuedFile.objects.create(kind="prices", user=owner, received_at=MORNING).pk,
        "template": TradeTemplate.objects.create(sc_id="A", title="SECRET", terms={}, hourly_mw={}).pk,
        "view": SavedView.objects.create(user=owner, title="SECRET").pk,
        "upload": stage_file(user=owner, file=SimpleUploadedFile("SECRET.csv", SHEET), submitter="", now=MORNING).pk,
        "submission": Submission.objects.filter(sc="A").latest("pk").pk,
        "statement": Statement.objects.get(sc="A").pk,
        "webhook": hook.pk,
        "delivery": Delivery.objects.filter(webhook=hook).latest("pk").pk,
        "member": Membership.objects.get(user=owner).pk,
        "token": AuthToken.objects.get().token_key,
        "trade": trade,
        "cancel": trade,
        "": "1",
    }


def client_for(actor, signed_in):
    if actor in ROLES:
        return signed_in("A", roles=ROLES[actor], name=f"SECRET-{actor}")
    if actor == "stranger":
        return Client()
    client = signed_in("D", roles=["trader", "settlement_analyst", "sc_admin"]) if actor == "outsider" else signed_in()
    User.objects.filter(pk=client.user.pk).update(is_staff=actor == "operator", is_superuser=actor == "operator")
    return client


def call(client, method, path, data):
    if files := {name: SimpleUploadedFile("f.csv", each) for name, each in data.items() if isinstance(each, bytes)}:
        return client.post(path, data | files)
    is_json = method != "get" and (path.startswith("/api/") or method != "post")
    return getattr(client, method)(path, data, **{"content_type": "application/json"} if is_json else {})


def holdings_of_a():
    rows = [Submission, Webhook, Membership, TradeTemplate, Notification, TokenScope, Receipt]
    return [list(model.objects.filter(sc="A").order_by("pk").values()) for model in rows]


@pytest.mark.parametrize(
    "actor", ["outsider", *(pytest.param(each, marks=pytest.mark.slow) for each in sorted(ANYONE - {"outsider"}))]
)
def test_each_actor_gets_just_what_its_role_allows(things, signed_in, actor):
    version = get(signed_in("B"), f"trades/{things['trade']}")["version"]
    client, expected = client_for(actor, signed_in), routes(things["trade"], version)
    # tests/production has sign-in, readiness and metrics.
    elsewhere = ("admin:", "account_", "mfa_", "socialaccount_", "openid_connect_", "readyz", "metrics")
    named = {name: arguments for name, arguments in patterns(get_resolver()) if not name.startswith(elsewhere)}
    assert named.keys() == {name for name, _ in expected}
    session, before, wrong = deepcopy(client.cookies), holdings_of_a(), []
    for name, arguments in named.items():
        key = next(value for word, value in things.items() if word in name)
        keys = [key, Line.objects.earliest("pk").pk][:arguments]
        path = "/api/v1/nothing/" if name == "api-no-such-route" else reverse(name, args=keys)
        for method in ("get", "post", "put", "delete"):
            allowed, data = expected.get((name, method), (set(), {}))
            with transaction.atomic():
                reply = call(client, method, path, data)
                got_in = reply.status_code < 400 and "/login/?next=" not in reply.get("Location", "")
                is_refusal = reply.status_code in (302, 401, 403, 404, 405)
                sees_all = actor == "operator" and name.partition("-")[0] in dict(sections.items())
                leaks = actor not in MEMBERS and not sees_all and b"SECRET" in reply.content
                meddles = actor not in MEMBERS | OPERATOR and holdings_of_a() != before
                if got_in != (actor in allowed) or not (got_in or is_refusal) or leaks or meddles:
                    wrong.append((name, method, reply.status_code, leaks, meddles))
                transaction.set_rollback(True)
            client.cookies.update(deepcopy(session))
    assert not wrong, "\n".join(map(str, wrong))


def test_no_role_opens_the_admin(signed_in):
    client = signed_in("A", roles=["trader", "settlement_analyst", "sc_admin"])
    for name, arguments in patterns(get_resolver()):
        if name.startswith("admin:") and name not in ("admin:logout", "admin:password_change"):
            path = reverse(name, args=["market" if name == "admin:app_list" else "1"] * arguments)
            assert client.get(path, follow=True).status_code == 403


@pytest.mark.parametrize("query", ["amend", "match", "copy", "template"])
def test_the_entry_page_starts_from_nothing_of_another_scs(things, signed_in, query):
    path = f"/trades/new/?{query}={things['template' if query == 'template' else 'trade']}"
    assert [signed_in(sc).get(path).status_code for sc in "AD"] == [200, 404]
