"""The API answers as its schema says, whatever it is sent."""

import os
from unittest import SkipTest

import pytest
import schemathesis
from django.core.management import call_command
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.errors import Unsatisfiable
from hypothesis.strategies import booleans
from schemathesis.specs.openapi import checks

from market.models import User
from market.services.tokens import make_token
from settlement.models import Statement
from tests.support import converted_trade, member, send
from trades.models import Submission, Trade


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


def test_the_apis_schema_is_in_step_with_the_code(db, capsys):
    call_command("spectacular", "--validate", "--fail-on-warn")

    assert capsys.readouterr().out.startswith("openapi: 3")
