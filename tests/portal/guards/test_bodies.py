"""A request's body is read whole, however it is framed, or nothing is done."""

import json
from io import BytesIO
from urllib.parse import urlencode

import pytest
from django.contrib.auth.models import Permission
from django.test import Client
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from knox.models import AuthToken

from market.models import Location, User
from market.services.tokens import make_token
from portal.guards import bodies, sizes
from tests.support import DAY, member, send, sides
from trades.models import Trade

JSON, FORM = "application/json", "application/x-www-form-urlencoded"
FEED_ROUTE, FEED_PAGE = "/api/v1/feeds/", "/admin/market/sourcefile/add/"
EVERY_HOUR = [6, 7, 8]


class BrokenStream(BytesIO):
    """Fails where it would end, as gunicorn's does when the last chunk never comes."""

    def read(self, size=-1):
        if piece := super().read(size):
            return piece
        raise OSError("No more data")


def chunked(client, path, body, content_type=JSON, **environ):
    stream = BytesIO(body) if isinstance(body, bytes) else body
    usual = {"HTTP_TRANSFER_ENCODING": "chunked", "wsgi.input": stream, "wsgi.input_terminated": True}
    return client.generic("POST", path, CONTENT_TYPE=content_type, **usual | environ)


def declared(client, path, body, content_type, length):
    environ = {"CONTENT_TYPE": content_type, "CONTENT_LENGTH": str(length), "wsgi.input": BytesIO(body)}
    return client.generic("POST", path, **environ)


def standing():
    return sorted(sides("T"))


def feed(padding=0):
    file = BytesIO(b"location,kind\nNEW,HUB\n" + b"\n" * padding)
    file.name = "locations.csv"
    return encode_multipart(BOUNDARY, {"kind": "locations", "completes": "nothing", "file": file})


@pytest.fixture
def trader(signed_in):
    client = signed_in("A")
    send("A", hour="6-8", name="T")
    return client


@pytest.fixture
def cancel(trader):
    return f"/api/v1/trades/{Trade.objects.get().pk}/cancel/"


@pytest.fixture
def loader(market):
    user = member("A", name="loader")
    user.user_permissions.add(Permission.objects.get(codename="add_sourcefile"))
    User.objects.filter(pk=user.pk).update(is_staff=True)
    return user


@pytest.fixture
def small_limits(monkeypatch):
    """1,000 bytes for anyone, and 5,000 for whoever loads feeds."""
    monkeypatch.setattr(sizes, "_MOST_BYTES", 1000)
    monkeypatch.setattr(sizes, "MAX_BYTES", 5000)
    for module in (sizes, bodies):
        monkeypatch.setattr(module, "ROOM_FOR_FORM", 0)


def program(token):
    return Client(headers={"Authorization": f"Bearer {token}"})


def test_a_chunked_cancel_cancels_only_the_hours_that_it_names(trader, cancel):
    assert chunked(trader, cancel, b'{"hours": [7]}').status_code == 201
    assert standing() == [6, 8]


def test_a_body_with_no_length_and_no_chunks_is_read_as_http_2_sends_it(trader, cancel):
    environ = {"CONTENT_TYPE": JSON, "wsgi.input": BytesIO(b'{"hours": [7]}'), "wsgi.input_terminated": True}
    trader.generic("POST", cancel, **environ)

    assert standing() == [6, 8]


def test_a_chunked_form_is_read(trader):
    chunked(trader, f"/trades/{Trade.objects.get().pk}/cancel/", b"sc_id=A&hours=7", FORM)

    assert standing() == [6, 8]


def test_a_chunked_file_is_read(loader):
    assert chunked(program(make_token(loader)), FEED_ROUTE, feed(), MULTIPART_CONTENT).status_code == 201
    assert Location.objects.filter(code="NEW").exists()


def test_a_retry_in_chunks_is_the_same_request(trader, cancel):
    trader.post(cancel, {"hours": [7]}, JSON, HTTP_IDEMPOTENCY_KEY="k")

    assert chunked(trader, cancel, b'{"hours": [7]}', HTTP_IDEMPOTENCY_KEY="k")["Idempotent-Replayed"] == "true"


@pytest.mark.parametrize("body", [b"", b"{}"])
def test_a_cancel_that_names_no_hour_on_purpose_cancels_them_all(trader, cancel, body):
    environ = {"wsgi.input": BytesIO(body), "wsgi.input_terminated": True}

    assert trader.generic("POST", cancel, body, JSON, **environ).status_code == 201
    assert standing() == []


@pytest.mark.parametrize(
    ("body", "environ", "status"),
    [
        (b'{"hours": [7]}', {"wsgi.input_terminated": False}, 411),
        (b'{"hours": [7]}', {"HTTP_TRANSFER_ENCODING": "gzip, chunked"}, 411),
        (b"", {"HTTP_TRANSFER_ENCODING": "identity"}, 411),
        (b'{"hours": [7]}', {"HTTP_CONTENT_ENCODING": "gzip"}, 415),
        (b"", {}, 400),
        (b"null", {}, 400),
        (BrokenStream(b"{}"), {}, 400),
    ],
)
def test_a_chunked_body_that_cannot_be_read_cancels_nothing(trader, cancel, body, environ, status):
    assert chunked(trader, cancel, body, **environ).status_code == status
    assert standing() == EVERY_HOUR


@pytest.mark.parametrize(("body", "length"), [(b"", 14), (b"{}", 14), (b"{}", "two"), (b"{}", -2)])
def test_a_body_that_is_not_as_long_as_was_said_cancels_nothing(trader, cancel, body, length):
    assert declared(trader, cancel, body, JSON, length).status_code == 400
    assert standing() == EVERY_HOUR


@pytest.mark.parametrize("content_type", [FORM, MULTIPART_CONTENT, "text/plain", ""])
def test_a_cancel_that_is_not_json_cancels_nothing(trader, cancel, content_type):
    body = encode_multipart(BOUNDARY, {"hours": 7}) if content_type == MULTIPART_CONTENT else b"hours=7"

    assert chunked(trader, cancel, body, content_type).status_code == 415
    assert standing() == EVERY_HOUR


def test_hours_in_the_url_are_not_taken_for_no_hours(trader, cancel):
    assert trader.generic("POST", f"{cancel}?hours=7").json()["problems"][0]["field"] == "hours"
    assert standing() == EVERY_HOUR


def test_a_form_that_is_cut_off_before_its_hours_cancels_nothing(trader):
    version = trader.get("/api/v1/trades/", {"trade_date": DAY}).json()["results"][0]["version"]
    whole = urlencode({"do": "cancel", "pick": f"A:{Trade.objects.get().pk}:{version}", "hours": "7"}).encode()
    assert declared(trader, "/trades/act/", whole.removesuffix(b"&hours=7"), FORM, len(whole)).status_code == 400
    assert standing() == EVERY_HOUR

    declared(trader, "/trades/act/", whole, FORM, len(whole))
    assert standing() == [6, 8]


@pytest.mark.parametrize(
    ("body", "content_type", "status"),
    [
        (json.dumps({"is_read_only": True}).encode(), JSON, 415),
        (encode_multipart("another", {"is_read_only": "on"}), MULTIPART_CONTENT, 400),
        (encode_multipart(BOUNDARY, {"name": "n", "is_read_only": "on"})[:70], MULTIPART_CONTENT, 400),
        (b"", FORM, 400),
    ],
)
def test_a_form_that_cannot_be_read_does_not_make_a_token_with_no_limits(trader, body, content_type, status):
    assert chunked(trader, "/tokens/", body, content_type).status_code == status
    assert not AuthToken.objects.exists()


def test_a_chunked_body_is_read_no_further_than_the_limit(trader, cancel, small_limits):
    stream = BytesIO(b" " * 2**20)

    assert chunked(trader, cancel, stream).status_code == 413
    assert stream.tell() < 2**17


@pytest.fixture(params=["chunked", "declared"])
def upload(request, small_limits):
    def status_of(client, path=FEED_ROUTE, padding=2000):
        body = feed(padding)
        if request.param == "chunked":
            return chunked(client, path, body, MULTIPART_CONTENT).status_code
        return declared(client, path, body, MULTIPART_CONTENT, len(body)).status_code

    return status_of


def test_whoever_loads_feeds_has_the_higher_limit(loader, upload):
    assert upload(program(make_token(loader))) == 201
    assert upload(program(make_token(loader)), padding=6000) == 413


def test_the_admins_page_has_the_higher_limit_once_a_required_second_factor_is_set_up(client, loader, upload, settings):
    client.force_login(loader)
    assert upload(client, FEED_PAGE) == 302

    settings.REQUIRE_TOTP = "staff"
    assert upload(client, FEED_PAGE) == 413


@pytest.mark.parametrize(
    "token_of",
    [
        lambda loader: "false",
        lambda loader: make_token(member("A")),
        lambda loader: make_token(loader, is_read_only=True),
        lambda loader: make_token(loader, sc_id="A"),
        lambda loader: make_token(User.objects.create(username="clerk", is_staff=True)),
    ],
    ids=["false", "a trader's", "read-only", "for one SC", "staff without the permission"],
)
def test_no_other_token_raises_the_limit(loader, upload, token_of):
    assert upload(program(token_of(loader))) == 413


def test_a_token_does_not_raise_the_limit_of_a_page(loader, upload):
    assert upload(program(make_token(loader)), FEED_PAGE) == 413


def test_an_oversize_body_is_not_read(signed_in):
    assert signed_in("A").post("/uploads/", CONTENT_LENGTH=str(70 * 2**20)).status_code == 413
