"""Tokens: either spelling, how long they last, and when they stop."""

from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone
from knox.models import AuthToken

from market.models import Membership, User
from market.services.tokens import make_token
from tests.support import member, post


@pytest.mark.parametrize("scheme", ["Token", "Bearer", "bearer", "TOKEN "])
def test_a_token_is_taken_in_either_spelling(client, market, scheme):
    reply = client.get("/api/v1/me/", headers={"Authorization": f"{scheme} {make_token(member('A'))}"})

    assert reply.json()["username"] == "user-of-A"


def test_a_bearer_token_keeps_its_scope(client, market):
    token = make_token(member("A"), is_read_only=True)
    reply = client.post("/api/v1/submissions/", headers={"Authorization": f"Bearer {token}"})

    assert reply.json()["message"] == "This token can only read."


def test_the_schema_offers_either_spelling(admin_client):
    schema = admin_client.get("/api/schema/", {"format": "json"}).json()

    assert schema["components"]["securitySchemes"]["bearerToken"] == {"type": "http", "scheme": "bearer"}
    assert schema["paths"]["/api/v1/me/"]["get"]["security"][:2] == [{"knoxApiToken": []}, {"bearerToken": []}]


@pytest.mark.parametrize("path", ["/api/v1/me/", "/metrics"])
@pytest.mark.parametrize("header", ["Token \xff\xfe", "Bearer caf\xe9", "Bearer \u20ac", "Bearer", "Token a b"])
def test_a_token_that_cannot_be_one_is_refused_even_beside_a_session(admin_client, path, header):
    assert admin_client.get(path, HTTP_AUTHORIZATION=header).status_code == 401


def test_a_token_is_stored_hashed(market):
    token = make_token(member("A"))

    assert token not in str(AuthToken.objects.values())


@pytest.mark.parametrize(
    ("change", "status"),
    [
        (lambda: AuthToken.objects.update(expiry=timezone.now()), 401),
        (lambda: AuthToken.objects.all().delete(), 401),
        (lambda: User.objects.update(is_active=False), 401),
        (lambda: Membership.objects.update(is_trader=False), 403),
    ],
    ids=["expired", "revoked", "user deactivated", "role taken away"],
)
def test_a_token_stops_at_once(market, change, status):
    program = Client(headers={"Authorization": f"Token {make_token(member('A'))}"})
    assert post(program, "submissions", rows=[]).status_code == 400

    change()

    assert post(program, "submissions", rows=[]).status_code == status


def test_a_token_lasts_as_long_as_was_asked(signed_in):
    signed_in("A").post("/tokens/", {"sc_id": "A", "days": 7})

    assert timedelta(days=6.9) < AuthToken.objects.get().expiry - timezone.now() <= timedelta(days=7)
