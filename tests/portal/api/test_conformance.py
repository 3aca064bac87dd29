"""What the API promises: its schema, its examples, Idempotency-Key and the changes feed."""

import json
import os
import re
import subprocess
import sys
from unittest import SkipTest

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.errors import Unsatisfiable
from hypothesis.strategies import booleans
from schemathesis.specs.openapi import checks

from market.models import Membership, User
from market.services.loading.kinds import load_file
from market.services.tokens import make_token
from portal.sandbox.made_up_files import master_data
from settlement.models import Statement
from tests.support import DAY, MORNING, ROOT, agree, converted_trade, get, member, post, row, send
from trades.models import Submission, Trade

ROW = {name: value for name, value in row().as_json().items() if name != "line"}


def test_a_key_sent_again_gets_the_first_answer_and_changes_nothing(signed_in):
    seller, key = signed_in("A"), {"Idempotency-Key": "k-1"}
    assert post(seller, "submissions", key, rows=[]).status_code == 400
    first = post(seller, "submissions", key, rows=[ROW])
    send("B")
    again = post(seller, "submissions", key, rows=[dict(reversed(ROW.items()))])
    assert (again.status_code, again.json(), again["Idempotent-Replayed"]) == (201, first.json(), "true")
    assert post(seller, "submissions", key, rows=[ROW, ROW]).json()["code"] == "idempotency_key_reused"
    assert Submission.objects.filter(sc="A").count() == 1
    assert post(signed_in("B"), "submissions", key, rows=[ROW]).json()["submitter"] == "B"
    Membership.objects.create(user=seller.user, sc_id="C")
    assert post(seller, "submissions", key, rows=[ROW]).json() == first.json()
    Membership.objects.filter(sc="A").delete()
    assert "done already" in post(seller, "submissions", key, rows=[ROW]).json()["message"]


def test_a_post_without_its_slash_is_refused_not_redirected(signed_in):
    seller = signed_in("A")
    assert seller.get("/api/v1/trades?market=DA").url == "/api/v1/trades/?market=DA"
    assert (
        "ends with a slash" in seller.post("/api/v1/submissions", {"rows": [ROW]}, "application/json").json()["message"]
    )


def test_the_changes_feed_gives_every_change_once_and_every_trade_that_it_touched(signed_in):
    buyer = signed_in("B")
    agree(name="BEFORE")
    since = get(buyer, "changes", since="now")["next_since"]
    send("A", *(row(line, name=f"BULK-{line}") for line in range(600)))
    for number in range(110):
        send("A", name=f"N{number}")
    send("A", to_sc="C", name="FOREIGN")
    pages = []
    while not pages or pages[-1]["has_more"]:
        pages.append(get(buyer, "changes", since=since))
        since = pages[-1]["next_since"]
    assert [(len(page["changes"]), len(page["trades"])) for page in pages] == [(1, 600), (100, 100), (10, 10)]
    assert get(buyer, "changes", since=since) == {"changes": [], "trades": [], "next_since": since, "has_more": False}


@pytest.mark.slow
def test_schemathesis_finds_no_500_and_no_departure_from_the_schema(market, request):
    user = member("A", roles=["trader", "settlement_analyst", "sc_admin"])
    User.objects.update(is_staff=True, is_superuser=True)
    converted_trade()
    send("A", name="ONE", trade_date="2026-07-20", reference="R")
    send("B", name="TWO", trade_date="2026-07-20")
    for signal in (request_started, request_finished):  # they would close the test's own connection
        signal.disconnect(close_old_connections)
        request.addfinalizer(lambda signal=signal: signal.connect(close_old_connections))
    schema = schemathesis.openapi.from_wsgi("/api/schema/?format=json", get_wsgi_application())
    headers, statuses = {"Authorization": f"Token {make_token(user)}"}, set()
    conformance = [
        schemathesis.checks.not_a_server_error,
        checks.status_code_conformance,
        checks.content_type_conformance,
        checks.response_schema_conformance,
    ]
    ids = {"trades": Trade.objects.latest("pk").pk, "statements": Statement.objects.get(sc="A").pk}
    ids |= {"submissions": Submission.objects.filter(sc="A").latest("pk").pk}
    faults, examples = [], int(os.environ.get("API_EXAMPLES", 5))
    for operation in (each.ok() for each in schema.get_all_operations()):
        for mode in schemathesis.GenerationMode:

            @settings(max_examples=examples, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
            @given(operation.as_strategy(generation_mode=mode), booleans())
            def probe(case, on_a_real_row):
                kind = case.operation.path.split("/")[3]
                if on_a_real_row and kind in ids and "id" in (case.path_parameters or {}):
                    case.path_parameters["id"] = ids[kind]
                with transaction.atomic():
                    statuses.add(case.call_and_validate(headers=headers, checks=conformance).status_code)
                    transaction.set_rollback(True)

            try:
                probe()
            except (Unsatisfiable, SkipTest):
                assert mode == schemathesis.GenerationMode.NEGATIVE  # a route with no input has no wrong input
            except BaseExceptionGroup as found:
                faults.append(f"{operation.label}: {found}")
    assert not faults, "\n".join(faults)
    assert statuses >= {200, 201, 400, 404}


def holds(found, shown):
    """Whether an answer has all that the manual shows of it."""
    if isinstance(shown, dict):
        return all(name in found and holds(found[name], value) for name, value in shown.items())
    if isinstance(shown, list):
        return len(found) >= len(shown) and all(map(holds, found, shown))
    return found == shown


def test_the_manuals_examples_give_the_answers_that_it_shows(live_server, shared_market, tmp_path):
    for kind, file in master_data().items():
        load_file(kind=kind, file=file, now=MORNING)
    tokens = {name: make_token(member(sc)) for name, sc in (("TOKEN", "ALDER"), ("BUYER_TOKEN", "BIRCH"))}
    environment = os.environ | tokens | {"API": f"{live_server.url}/api/v1", "DAY": DAY, "no_proxy": "*"}
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs/api.md").read_text(), re.MULTILINE | re.DOTALL)
    assert len(blocks) >= 10
    for (language, example), (_, shown) in zip(blocks[::2], blocks[1::2], strict=True):
        runner = {"sh": ["sh", "-e"], "python": [sys.executable]}[language]
        printed = subprocess.check_output([*runner, "-c", example], env=environment, cwd=tmp_path, text=True)
        assert holds(json.loads(printed), json.loads(shown)), printed
