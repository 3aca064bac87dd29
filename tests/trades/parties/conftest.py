import pytest


@pytest.fixture
def seller(signed_in):
    return signed_in("A")


@pytest.fixture
def buyer(signed_in):
    return signed_in("B")
