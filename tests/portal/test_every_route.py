"""Tries every route and method as a stranger, an outsider SC, an operator and each role. The table is in routes.py."""

from copy import deepcopy
from functools import cache
from ipaddress import ip_network

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test import Client
from django.urls import get_resolver, reverse
from knox.models import AuthToken

from market.models import (
    Coordinator,
    Delivery,
    Membership,
    Notification,
    QueuedFile,
    Receipt,
    TokenScope,
    User,
    Webhook,
)
from market.reports.pages import sections
from market.services.tokens import make_token
from settlement.models import Dispute, Invoice, KeptReconciliation, Line, Statement
from settlement.services.invoicing import issue_due
from tests.ibaa.support import load_ibaa, queued_study, schedule
from tests.portal.routes import ANYONE, MEMBERS, OPEN_DAY, OPERATOR, ROLES, SHEET, TESTED_ELSEWHERE, route_table
from tests.settlement.billing import JULY_DUE, dispute, start_invoicing
from tests.settlement.support import keep_figures
from tests.support import DAY, MORNING, SETTLED, agree, converted_trade, get, load_bids, load_rows, member, send
from tests.trades.deal_support import agree_deal, enter
from tests.trades.receiving.support import received
from trades.domain.codes import Channel
from trades.domain.proposals import Asked
from trades.models import (
    Deal,
    Decline,
    DeskContact,
    Note,
    Proposal,
    SavedView,
    SheetMapping,
    Submission,
    Trade,
    TradeTemplate,
)
from trades.services.amending import Trader
from trades.services.notes import add_note
from trades.services.proposing import propose
from trades.services.receiving import see_through
from trades.services.upload_answers import stage_sheet

METHODS = ("get", "post", "put", "delete")
REFUSALS = (302, 401, 403, 404, 405)


def patterns(resolver, prefix=""):
    """Each named route, with the number of arguments in its path."""
    for each in resolver.url_patterns:
        if hasattr(each, "url_patterns"):
            yield from patterns(each, f"{each.namespace}:" if each.namespace else prefix)
        elif each.name:
            yield prefix + each.name, each.pattern.regex.groups


def routes_served():
    return {name: arguments for name, arguments in patterns(get_resolver()) if not name.startswith(TESTED_ELSEWHERE)}


def between_a_and_b(owner):
    """A's desk contact, and a matched trade and deal. The trade has a note, and a proposal by each SC."""
    DeskContact.objects.create(sc_id="A", name="SECRET")
    agree(name="SECRET-MATCHED", trade_date=OPEN_DAY)
    matched = Trade.objects.get(name="SECRET-MATCHED")
    seller, buyer = Trader(owner, "A", Channel.API, MORNING), Trader(member("B"), "B", Channel.API, MORNING)
    add_note(seller, matched, "SECRET")
    return {
        "matched trade": matched.pk,
        "matched deal": agree_deal(name="SECRET-AGREED", start_date="2026-07-25")[0].pk,
        "proposal by A": propose(seller, matched, Asked(mw="3", message="SECRET")).proposal.pk,
        "proposal to A": propose(buyer, matched, Asked(mw="4", message="SECRET")).proposal.pk,
    }


def invoice_and_dispute():
    """A's invoice for July, and its dispute of a line."""
    Coordinator.objects.filter(pk="A").update(name="SECRET")
    start_invoicing()
    issue_due(JULY_DUE)
    Coordinator.objects.filter(pk="A").update(name="Example A")
    return {"invoice": Invoice.objects.get(sc="A").pk, "dispute": dispute(reason="SECRET", now=SETTLED).pk}


def worked_off():
    sent = received("A", name="SECRET-RECEIVED", trade_date=OPEN_DAY)
    see_through(sent, MORNING)
    return sent


@pytest.fixture
def things(signed_in, names, settings):
    """One of everything, all A's, by the word that a route's `about` has for it."""
    names["hooks.test"], settings.WEBHOOK_NETWORKS = ["127.0.0.1"], [ip_network("127.0.0.1/32")]
    owner = member("A", roles=["trader"], name="SECRET-trader")
    hook = Webhook.objects.create(sc_id="A", url="https://SECRET.test/", created_at=MORNING, created_by=owner)
    converted_trade()
    billed = invoice_and_dispute()
    load_ibaa(sc_id="A", name="SECRET")
    schedule(f"DA,{DAY},1,SECRET,IMPORT,5")
    if apps.is_installed("plugins.priorities"):
        load_rows("intertie_resources", resource_id="SECRET-OUT", sc_id="A", direction="EXPORT", intertie="T")
        load_rows("self_schedules", market="DA", trade_date=DAY, hour=1, resource_id="SECRET-OUT", type="LPT", mw=5)
        load_rows("ra_capacity", resource_id="H", ra_mw=10, intertie="T")
        load_bids(market="RT", trade_date=OPEN_DAY, resource_id="H", mw=10)
        shortage = {"measure": "HASP_SHORT", "code": ""}, {"measure": "LIMIT", "code": "T"}
        load_rows("priority_readings", *shortage, trade_date=OPEN_DAY, hour=1, value=5)
    send("A", name="SECRET", trade_date=OPEN_DAY, reference="SECRET")
    send("B", name="SECRET", trade_date=OPEN_DAY, mw="11")
    make_token(owner, name="SECRET", sc_id="A")
    trade = Trade.objects.get(name="SECRET").pk
    sheet = SimpleUploadedFile("SECRET.csv", SHEET)
    return {
        "queued file": QueuedFile.objects.create(kind="prices", user=owner, received_at=MORNING).pk,
        "queued study": queued_study(owner).pk,
        "template": TradeTemplate.objects.create(sc_id="A", title="SECRET", terms={}, hourly_mw={}).pk,
        "saved view": SavedView.objects.create(user=owner, title="SECRET").pk,
        "upload": stage_sheet(user=owner, file=sheet, submitter="", now=MORNING).upload.pk,
        "sheet mapping": SheetMapping.objects.create(sc_id="A", file_name="SECRET", answers={}, saved_at=MORNING).pk,
        "received": worked_off().pk,
        "submission": Submission.objects.filter(sc="A").latest("pk").pk,
        "statement": Statement.objects.get(sc="A").pk,
        "reconciliation": keep_figures("amount\n1", name="SECRET.csv").pk,
        "webhook": hook.pk,
        "delivery": Delivery.objects.filter(webhook=hook).latest("pk").pk,
        "member": Membership.objects.get(user=owner).pk,
        "token": AuthToken.objects.get().token_key,
        "trade": trade,
        "deal": enter("A", name="SECRET-DEAL", reference="SECRET", start_date=OPEN_DAY).deal.pk,
        "offered deal": enter("B", name="SECRET-OFFER", location="LAP", hours="3", start_date=OPEN_DAY).deal.pk,
        **between_a_and_b(owner),
        **billed,
        "page of the manual": "codes/",
        "": "1",  # for a path that needs no real row
    }


def client_for(actor, signed_in):
    if actor in ROLES:
        return signed_in("A", roles=ROLES[actor], name=f"SECRET-{actor}")
    if actor == "outsider":
        return signed_in("D", roles=["trader", "settlement_analyst", "sc_admin"])
    if actor == "operator":
        client = signed_in()
        User.objects.filter(pk=client.user.pk).update(is_staff=True, is_superuser=True)
        return client
    return Client()


def path_of(route, things, arguments):
    if route.name == "api-no-such-route":
        return "/api/v1/nothing/"
    ids = [things[route.about], Line.objects.earliest("pk").pk]
    return reverse(route.name, args=ids[:arguments])


def call(client, route, method, path):
    if method == "get":
        return client.get(path, route.query)
    body = route.body if getattr(route, method) and method != "delete" else {}
    files = {name: SimpleUploadedFile("f.csv", each) for name, each in body.items() if isinstance(each, bytes)}
    if files or (method == "post" and not path.startswith("/api/")):
        return client.post(path, body | files)
    return getattr(client, method)(path, body, content_type="application/json")


def faults_in(reply, *, actor, route, method):
    """What is wrong with the answer that this actor got."""
    may_use = actor in getattr(route, method)
    got_in = reply.status_code < 400 and "/login/?next=" not in reply.get("Location", "")
    if got_in and not may_use:
        yield "let in"
    if may_use and not got_in:
        yield "shut out"
    if not got_in and reply.status_code not in REFUSALS:
        yield "neither let in nor refused"
    is_declared_page = route.name.partition("-")[0] in dict(sections.items())
    may_see = actor in MEMBERS or (actor in OPERATOR and is_declared_page)
    if not may_see and b"SECRET" in reply.content:
        yield "shown something of A's"


@cache
def query_for_rows_of_a(model):
    """Compiled once, because the walk asks after each of its hundreds of requests."""
    return model.objects.filter(sc="A").order_by("pk").values().query.sql_with_params()


def rows_of_a():
    rows = []
    with connection.cursor() as cursor:
        between_parties = Decline, DeskContact, Note, Proposal
        for model in (
            *between_parties,
            Deal,
            KeptReconciliation,
            Dispute,
            Submission,
            Webhook,
            Membership,
            SheetMapping,
            TradeTemplate,
            Notification,
            TokenScope,
            Receipt,
        ):
            cursor.execute(*query_for_rows_of_a(model))
            rows.append(cursor.fetchall())
    return rows


def test_every_route_is_in_the_table():
    unlisted = routes_served().keys() - {route.name for route in route_table()}

    assert not unlisted, f"Add to route_table in tests/portal/routes.py: {', '.join(sorted(unlisted))}"


def test_the_table_has_no_route_that_is_gone():
    gone = {route.name for route in route_table()} - routes_served().keys()

    assert not gone, f"Take out of route_table in tests/portal/routes.py: {', '.join(sorted(gone))}"


@pytest.mark.parametrize(
    "actor", ["outsider", *(pytest.param(each, marks=pytest.mark.slow) for each in sorted(ANYONE - {"outsider"}))]
)
def test_each_actor_gets_just_what_its_role_allows(things, signed_in, actor):
    table = route_table(
        trade=things["trade"],
        version=get(signed_in("B"), f"trades/{things['trade']}")["version"],
        offered=Deal.objects.get(pk=things["offered deal"]).version,
        notification=Notification.objects.filter(sc="A").earliest("pk").pk,
        statement=things["statement"],
    )
    served = routes_served()
    client = client_for(actor, signed_in)
    cookies = deepcopy(client.cookies)
    before = rows_of_a()

    wrong = []
    for route in table:
        path = path_of(route, things, served[route.name])
        for method in METHODS:
            with transaction.atomic():
                reply = call(client, route, method, path)
                faults = list(faults_in(reply, actor=actor, route=route, method=method))
                if actor not in MEMBERS | OPERATOR and rows_of_a() != before:
                    faults.append("able to change something of A's")
                transaction.set_rollback(True)
            client.cookies.update(deepcopy(cookies))
            wrong += [f"{method.upper()} {route.name}: the {actor} was {each} ({reply.status_code})" for each in faults]

    assert not wrong, "\n".join(wrong)


@pytest.mark.parametrize(
    "ending",
    [pytest.param(("index", "_changelist"), id="lists"), pytest.param("", id="all", marks=pytest.mark.slow)],
)
def test_no_role_opens_the_admin(signed_in, ending):
    client = signed_in("A", roles=["trader", "settlement_analyst", "sc_admin"])
    open_to_all = ("admin:logout", "admin:password_change")

    for name, arguments in patterns(get_resolver()):
        if name.startswith("admin:") and name.endswith(ending) and name not in open_to_all:
            path = reverse(name, args=["market" if name == "admin:app_list" else "1"] * arguments)
            assert client.get(path, follow=True).status_code == 403, name


def test_the_entry_page_starts_from_nothing_of_another_scs(things, signed_in):
    owner, outsider = signed_in("A"), signed_in("D")
    trade, template = things["trade"], things["template"]

    for query in (f"amend={trade}", f"match={trade}", f"copy={trade}", f"template={template}"):
        assert owner.get(f"/trades/new/?{query}").status_code == 200, query
        assert outsider.get(f"/trades/new/?{query}").status_code == 404, query
