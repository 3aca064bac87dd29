"""Pages take as many queries with much stored as with little."""

import re
from datetime import timedelta

from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from market.models import Membership
from market.services.stages import run_due_work
from settlement.models import Statement
from tests.busy_market import fill_market
from tests.support import DAY, MORNING, SETTLED, send
from trades.models import Trade


def queries_of(client, path, status=200):
    with CaptureQueriesContext(connection) as queries:
        assert client.get(path).status_code == status
    return len(queries)


def test_the_main_pages_take_a_fixed_number_of_queries(signed_in):
    client, counts = signed_in("A"), []
    for trades in (30, 600):
        with transaction.atomic():
            fill_market(trades)
            resold = Trade.objects.get(name="ONWARD", trade_date=DAY)
            open_pages = "/", "/trades/", resold.get_absolute_url()
            counts.append([queries_of(client, path) for path in open_pages])
            run_due_work(SETTLED)
            counts[-1].append(queries_of(client, Statement.objects.get(sc="A", trade_date=DAY).get_absolute_url()))
            transaction.set_rollback(True)
    assert all(many <= few for few, many in zip(*counts, strict=True)), counts


def poll_path(client):
    return re.search(r'hx-get="([^"]+)"', client.get("/pulse/").text)[1]


def test_a_quiet_poll_takes_one_query_and_any_news_ends_it(signed_in, set_clock):
    client = signed_in("B")
    path = poll_path(client)
    send("A", to_sc="C")
    assert queries_of(client, path, 204) == 1
    send("A")
    assert client.get(path)["HX-Trigger"] == '{"market-changed": {}}'
    path = poll_path(client)
    set_clock(MORNING + timedelta(minutes=1))
    assert client.get(path).status_code == 200


def test_what_a_page_has_seen_is_of_no_use_to_another_session_or_after_its_role_ends(signed_in, client):
    member = signed_in("B")
    path = poll_path(member)
    assert (client.get(path).status_code, signed_in("C").get(path).status_code) == (302, 200)
    Membership.objects.filter(sc="B").delete()
    send("A")
    assert 'id="unread"' in (reply := member.get(path)).text
    assert reply.context["header"]["unread"] == 0
