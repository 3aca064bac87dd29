import pytest

from market.models import User
from tests.ibaa.support import load_ibaa_master_data, load_ibaa_model, load_or_copy


@pytest.fixture
def ibaa(market):
    load_ibaa_master_data()
    load_or_copy(load_ibaa_model, "ibaa")


@pytest.fixture
def operator(signed_in):
    client = signed_in(name="operator")
    User.objects.filter(username="operator").update(is_staff=True, is_superuser=True)
    return client
