"""Fixtures that several of the portal's tests use."""

import runpy

import pytest
from kombu import Connection

from portal.celery import app
from tests.support import ROOT


@pytest.fixture
def broker(monkeypatch):
    def use(url):
        monkeypatch.setattr(app, "connection_for_write", lambda **options: Connection(url, **options))

    use("memory://")
    return use


@pytest.fixture
def settings_from(monkeypatch):
    def read(**environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(str(ROOT / "portal/settings.py"))

    return read
