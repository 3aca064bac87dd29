"""Headers that cannot be read, and the policy that pages are sent with."""

from importlib import import_module

import pytest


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


def test_pages_allow_no_inline_code(signed_in):
    policy = signed_in("A").get("/")["Content-Security-Policy"]

    assert policy.startswith("default-src 'self';")
    assert "unsafe" not in policy
