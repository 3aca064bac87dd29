import pytest
from django.test import Client
from hypothesis import settings

from market import clock
from market.db.append_only import remove_triggers
from market.outbox import addresses
from tests.support import MORNING, load_master_data, member

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def names(monkeypatch):
    """The only names that resolve. No test looks a real one up."""
    known = {}

    def resolve(host, port):
        if host not in known:
            raise OSError(host)
        return known[host]

    monkeypatch.setattr(addresses, "resolve", resolve)
    return known


@pytest.fixture
def set_clock(monkeypatch):
    return lambda instant: monkeypatch.setattr(clock, "now", lambda: instant)


@pytest.fixture
def market(db, set_clock):
    load_master_data()
    set_clock(MORNING)


@pytest.fixture
def shared_market(transactional_db, market):
    """The market, committed, so that other threads see it."""
    yield
    remove_triggers(using="default")  # emptying the tables afterwards would trip them


@pytest.fixture
def signed_in(market):
    def client_for(*sc_ids, **options):
        client = Client()
        client.user = member(*sc_ids, **options)
        client.force_login(client.user)
        return client

    return client_for
