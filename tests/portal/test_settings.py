"""From the environment to the settings: secrets of any spelling, and servers that are not verified."""

import runpy
import ssl

import pytest
import yaml
from celery import Celery
from django.core.exceptions import ImproperlyConfigured
from kombu import Connection

from portal.servers import checks
from portal.servers.brokers import broker_from_url
from portal.servers.databases import database_from_url
from tests.support import ROOT


@pytest.fixture
def settings_from(monkeypatch):
    def read(**environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(str(ROOT / "portal/settings.py"))

    return read


@pytest.mark.parametrize("password", ["a@b", "a/b", "a#b", "a%41b", "$HOME", "a?b;c: +'\\é"])
def test_the_compose_file_takes_any_password(settings_from, password):
    web = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]["web"]
    environment = {
        name: value.replace("${POSTGRES_PASSWORD:?}", password).replace("${REDIS_PASSWORD:-}", password)
        for name, value in web["environment"].items()
    }
    found = settings_from(**environment)
    assert found["DATABASES"]["default"]["PASSWORD"] == password
    assert found["DATABASES"]["default"]["HOST"] == "postgres"
    assert Connection(found["CELERY_BROKER_URL"]).password == password


def test_a_secret_key_may_begin_with_a_dollar(settings_from):
    assert settings_from(SECRET_KEY="$made-up")["SECRET_KEY"] == "$made-up"


@pytest.mark.parametrize("way", ["connection_for_read", "connection_for_write"])
def test_a_worker_gets_the_password_and_the_tls_checks(settings_from, way):
    """The celery command copies BROKER_URL to CELERY_BROKER_URL."""
    url = "rediss://host/0?ssl_cert_reqs=required"
    found = settings_from(BROKER_URL=url, CELERY_BROKER_URL=url, BROKER_PASSWORD="made/up")
    app = Celery(set_as_current=False, fixups=[])
    app.config_from_object(found, namespace="CELERY")
    connection = getattr(app, way)()
    assert connection.password == "made/up"
    assert connection.ssl == {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}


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
