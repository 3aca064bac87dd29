"""The made-up user who signs in."""

import pytest

from tests.portal.signin.support import PASSWORD
from tests.support import member


@pytest.fixture
def user(market):
    found = member("A", name="ann")
    found.set_password(PASSWORD)
    found.save()
    return found
