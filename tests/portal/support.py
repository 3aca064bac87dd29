"""Shorthand for the tests of the portal."""

import re

from django.db import connection
from django.test.utils import CaptureQueriesContext


def queries_of(client, path, status=200):
    with CaptureQueriesContext(connection) as queries:
        assert client.get(path).status_code == status
    return len(queries)


def poll_path(client):
    return re.search(r'hx-get="([^"]+)"', client.get("/pulse/").text)[1]
