"""Shorthand for the tests of the portal."""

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


def poll_path(client):
    return re.search(r'hx-get="([^"]+)"', client.get("/pulse/").text)[1]
