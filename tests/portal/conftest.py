"""Fixtures that several of the portal's tests use."""

import json
import logging
import socket
import sqlite3
from contextlib import closing
from datetime import timedelta
import pytest
from kombu import Connection
from prometheus_client.parser import text_string_to_metric_families
from market.models import User
from market.services.stages import overdue_hours, run_due_work
from portal import tasks
from portal.celery import app
from portal.monitoring.logs import JsonFormatter
from tests.production.support import intersc, on_postgresql
from tests.support import as_sent, row
from tests.support import DA_CLOSE, agree, physical, post
from tests.production.support import PRODUCTION



@pytest.fixture
def broker(monkeypatch):
    def use(url):
        monkeypatch.setattr(app, "connection_for_write", lambda **options: Connection(url, **options))

    use("memory://")
    return use
