"""The database's URL and its password."""

import pytest
from django.core.exceptions import ImproperlyConfigured

from portal.servers.databases import database_from_url


@pytest.mark.parametrize(("written", "password"), [("plain", "plain"), ("a%2Fb", "a/b"), ("a@b", "a@b")])
def test_a_password_may_be_in_the_database_url(written, password):
    assert database_from_url(f"postgres://me:{written}@host/name")["PASSWORD"] == password


@pytest.mark.parametrize("password", ["HUSH/more", "12/HUSH"])
def test_a_database_url_that_its_password_breaks_is_refused(password):
    with pytest.raises(ImproperlyConfigured, match="DATABASE_PASSWORD") as refusal:
        database_from_url(f"postgres://me:{password}@host/name")

    assert "HUSH" not in str(refusal.value)


def test_two_different_database_passwords_are_refused():
    with pytest.raises(ImproperlyConfigured, match="different passwords"):
        database_from_url("postgres://me:one@host/name", "another")
