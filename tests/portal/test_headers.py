"""Tokens in either spelling, and headers that cannot be read."""

import logging
from importlib import import_module

import pytest

from market.services.tokens import make_token
from portal.monitoring.logs import JsonFormatter, PlainFormatter
from tests.support import member

SECRET = "0123456789abcdef" * 4


@pytest.mark.parametrize("scheme", ["Token", "Bearer", "bearer", "TOKEN "])
def test_a_token_is_taken_in_either_spelling(client, market, scheme):
    reply = client.get("/api/v1/me/", headers={"Authorization": f"{scheme} {make_token(member('A'))}"})
    assert reply.json()["username"] == "user-of-A"


def test_a_bearer_token_keeps_its_scope(client, market):
    token = make_token(member("A"), is_read_only=True)
    reply = client.post("/api/v1/submissions/", headers={"Authorization": f"Bearer {token}"})
    assert reply.json()["message"] == "This token can only read."


def test_prometheus_reads_the_metrics_with_a_bearer_token(client, admin_user, monkeypatch):
    monkeypatch.setattr("portal.monitoring.views._broker_answers", lambda: True)
    assert client.get("/metrics", headers={"Authorization": f"Bearer {make_token(admin_user)}"}).status_code == 200


def test_the_schema_offers_either_spelling(admin_client):
    schema = admin_client.get("/api/schema/", {"format": "json"}).json()
    assert schema["components"]["securitySchemes"]["bearerToken"] == {"type": "http", "scheme": "bearer"}
    assert schema["paths"]["/api/v1/me/"]["get"]["security"][:2] == [{"knoxApiToken": []}, {"bearerToken": []}]


@pytest.mark.parametrize("path", ["/api/v1/me/", "/metrics"])
@pytest.mark.parametrize("header", ["Token \xff\xfe", "Bearer caf\xe9", "Bearer \u20ac", "Bearer", "Token a b"])
def test_a_token_that_cannot_be_one_is_refused_even_beside_a_session(admin_client, path, header):
    assert admin_client.get(path, HTTP_AUTHORIZATION=header).status_code == 401


@pytest.mark.parametrize(
    "environ",
    [
        {"HTTP_AUTHORIZATION": "Token a\0b"},
        {"HTTP_X_FORWARDED_FOR": "\0"},
        {"HTTP_COOKIE": 'sessionid="abcdefgh\\000"'},
        {"HTTP_REFERER": "http://testserver/\xff"},
        {"HTTP_ACCEPT": "application/json; a*=nonsense''%41"},
        {"CONTENT_TYPE": "application/json; charset=hex"},
        {"CONTENT_TYPE": "application/json; charset=idna"},
        {"PATH_INFO": "/admin/market/location/\0/change/"},
    ],
    ids=repr,
)
def test_a_header_that_cannot_be_read_is_refused(client, db, environ):
    assert client.generic("POST", "/api/v1/submissions/", b"{}", **environ).status_code in (400, 401)


@pytest.mark.parametrize("parameter", ["charset*=nonsense''%41", "charset*=utf-8''%00"])
def test_a_content_type_that_django_fails_on_is_refused(rf, settings, parameter):
    settings.HAS_SECRET_KEY = True
    application = import_module("portal.wsgi").application
    request = application.request_class(rf.post("/").environ | {"CONTENT_TYPE": f"application/json; {parameter}"})
    assert application.get_response(request).status_code == 400


def test_the_refusal_names_the_header(client):
    assert client.get("/", HTTP_ORIGIN="\xff").json()["message"] == "Nothing was done. The Origin header is not UTF-8."


def test_a_header_that_the_portal_does_not_use_may_be_in_any_encoding(admin_client):
    assert admin_client.get("/api/v1/me/", HTTP_USER_AGENT="caf\xe9").status_code == 200


@pytest.mark.parametrize("formatter", [JsonFormatter(), PlainFormatter()])
@pytest.mark.parametrize("scheme", ["Token", "Bearer", "bearer", "BEARER "])
def test_no_log_holds_a_token(formatter, scheme):
    line = formatter.format(logging.makeLogRecord({"msg": f"CSRF token missing. Authorization: {scheme} {SECRET}"}))
    assert f"CSRF token missing. Authorization: {scheme} ***" in line
    assert SECRET not in line
