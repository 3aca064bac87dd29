import pytest
from django.test import Client
from hypothesis import settings

from market import clock
from market.models import Membership, User
from tests.support import MORNING, load_master_data

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def market(db, monkeypatch):
    load_master_data()
    monkeypatch.setattr(clock, "now", lambda: MORNING)


@pytest.fixture
def signed_in(market):
    def client_for(*sc_ids):
        client = Client()
        client.user = User.objects.create_user(f"user-of-{'-'.join(sc_ids)}")
        Membership.objects.bulk_create(Membership(user=client.user, sc_id=sc_id) for sc_id in sc_ids)
        client.force_login(client.user)
        return client

    return client_for
