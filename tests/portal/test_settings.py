"""From the environment to the settings, with secrets of any spelling."""

import runpy
import ssl

import pytest
import yaml
from celery import Celery
from django.core.exceptions import ImproperlyConfigured
from kombu import Connection

from tests.support import ROOT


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


def test_a_misspelt_production_switch_does_not_start_the_portal_unguarded(monkeypatch):
    monkeypatch.setenv("INTERSC_PRODUCTION", "ture")

    with pytest.raises(ImproperlyConfigured, match="must be true or false"):
        runpy.run_path(str(ROOT / "portal" / "settings.py"))
