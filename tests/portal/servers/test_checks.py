"""What production refuses to start with, and what the deployment check notes."""

import pytest
from django.core.exceptions import ImproperlyConfigured

from portal.servers import checks
from portal.servers.brokers import broker_from_url
from portal.servers.databases import database_from_url
from tests.production.support import PRODUCTION, intersc


def test_the_deployment_checks_are_clean():
    assert "no issues (0 silenced)" in intersc("check", "--deploy", "--fail-level=INFO", **PRODUCTION).stdout


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"SECRET_KEY": ""}, "needs a SECRET_KEY"),
        ({"INTERSC_SANDBOX": "true"}, "Unset INTERSC_SANDBOX"),
        ({"INTERSC_SANDBOX": "true", "INTERSC_PRODUCTION": "false"}, "Unset INTERSC_SANDBOX"),
        ({"DATABASE_URL": ""}, "needs a PostgreSQL DATABASE_URL"),
    ],
)
def test_unsafe_settings_are_refused_in_production(settings_from, change, message):
    with pytest.raises(ImproperlyConfigured, match=message):
        settings_from(**PRODUCTION | change)


def test_a_refusal_to_start_is_a_message_and_exit_code_1():
    ended = intersc("check", **PRODUCTION | {"SECRET_KEY": ""})

    assert ended.returncode == 1
    assert "needs a SECRET_KEY" in ended.stderr
    assert "Traceback" not in ended.stderr


@pytest.mark.parametrize(
    ("url", "notes"),
    [
        ("postgres://me@db.example/name", ["intersc.I001"]),
        ("postgres://me@db.example/name?sslmode=require", ["intersc.I001"]),
        ("postgres://me@db.example/name?sslmode=verify-full", []),
        ("postgres://me@127.0.0.1/name", []),
    ],
)
def test_the_deployment_check_notes_an_unverified_database(url, notes):
    assert [note.id for note in checks.database_notes(database_from_url(url))] == notes


@pytest.mark.parametrize(
    ("url", "notes"),
    [
        ("redis://broker.example/0", ["intersc.I002"]),
        ("rediss://broker.example/0?ssl_cert_reqs=none", ["intersc.I003"]),
        ("amqps://broker.example?ssl_check_hostname=false", ["intersc.I003"]),
        ("rediss://broker.example/0", []),
        ("amqps://broker.example", []),
        ("redis://localhost/0", []),
    ],
)
def test_the_deployment_check_notes_an_unverified_broker(url, notes):
    broker = broker_from_url(url)

    assert [note.id for note in checks.broker_notes(broker.url, broker.tls)] == notes


@pytest.mark.parametrize(("uses_tls", "notes"), [(False, ["intersc.I004"]), (True, [])])
def test_the_deployment_check_notes_mail_without_tls(settings, uses_tls, notes):
    settings.EMAIL_HOST, settings.EMAIL_USE_TLS = "mail.example", uses_tls

    assert [note.id for note in checks.mail_notes()] == notes
