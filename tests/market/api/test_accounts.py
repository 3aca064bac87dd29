"""Members, invitations and tokens, through the API."""

import pytest
from django.test import Client

from market.models import Membership, User
from market.services.tokens import make_token
from tests.support import converted_trade, get, html_of, member, post, send


def with_token(user, **scope):
    return Client(headers={"Authorization": f"Token {make_token(user, **scope)}"})


def test_an_invited_user_chooses_a_password_once(signed_in):
    admin = signed_in("A", roles=["sc_admin"])
    path = post(admin, "members", username="newcomer", roles=["trader"]).json()["invitation_path"]
    newcomer = Client()
    newcomer.post(newcomer.get(path).url, {"new_password1": "a long phrase", "new_password2": "a long phrase"})

    assert newcomer.login(username="newcomer", password="a long phrase")
    assert get(newcomer, "me")["roles"] == {"A": ["viewer", "trader"]}
    assert "has been used" in html_of(Client().get(path))


@pytest.fixture
def sc_admin(signed_in):
    return signed_in("A", roles=["sc_admin"])


def invite(sc_admin, username):
    return post(sc_admin, "members", username=username, roles=[]).json()


def test_an_sc_admin_cannot_invite_a_user_who_has_rights_elsewhere(sc_admin):
    member("B", name="Taken")

    assert "is taken" in invite(sc_admin, "taken")["message"]


def test_the_list_of_members_shows_no_invitation(sc_admin):
    invite(sc_admin, "newcomer")

    assert "invitation" not in sc_admin.get("/api/v1/members/").text


def test_an_invitation_ends_for_good_once_its_user_has_rights_elsewhere(sc_admin):
    path = invite(sc_admin, "shared")["invitation_path"]

    Membership.objects.create(user=User.objects.get(username="shared"), sc_id="B")
    assert "/invitation/" not in sc_admin.get("/team/").text
    assert "has been used" in html_of(Client().get(path))

    Membership.objects.filter(user__username="shared", sc="A").delete()
    assert "has been used" in html_of(Client().get(path))


def test_an_sc_keeps_its_last_admin(sc_admin):
    path = f"/api/v1/members/{Membership.objects.get().pk}/"

    demoted = sc_admin.put(path, {"roles": []}, content_type="application/json")
    removed = sc_admin.delete(path)

    assert demoted.json()["code"] == "last_admin"
    assert removed.status_code == 409


def test_an_admin_may_leave_once_there_is_another(sc_admin):
    path = f"/api/v1/members/{Membership.objects.get().pk}/"
    member("A", roles=["sc_admin"], name="second")

    assert sc_admin.delete(path).status_code == 204


@pytest.fixture
def operator(market):
    """A user of A and C who is also one of the ISO's operators."""
    user = member("A", "C")
    User.objects.update(is_staff=True, is_superuser=True)
    return user


@pytest.fixture
def narrow_token(operator):
    return with_token(operator, sc_id="C", is_read_only=True)


def test_a_token_reaches_only_its_sc(narrow_token):
    send("A")
    send("C", from_sc="C")

    trades = get(narrow_token, "trades")["results"]

    assert [each["from_sc"] for each in trades] == ["C"]


def test_a_read_only_token_changes_nothing(narrow_token):
    reply = post(narrow_token, "trades/bulk-cancel", trade_ids=[1])

    assert reply.json()["message"] == "This token can only read."


def test_a_narrow_token_has_none_of_its_users_rights_as_an_operator(operator, narrow_token):
    assert narrow_token.get("/api/v1/feeds/").status_code == 403
    assert with_token(operator).get("/api/v1/feeds/").status_code == 200


def test_an_sc_admin_revokes_the_tokens_that_reach_its_sc(signed_in):
    desk = member("A", "C")
    here, elsewhere, everywhere = (with_token(desk, sc_id=sc_id, name=f"for {sc_id}") for sc_id in ("A", "C", ""))
    admin = signed_in("A", roles=["sc_admin"])
    for token in get(admin, "tokens"):
        admin.delete(f"/api/v1/tokens/{token['token_key']}/")

    assert here.get("/api/v1/me/").status_code == 401
    assert elsewhere.get("/api/v1/me/").status_code == 200
    assert everywhere.get("/api/v1/me/").status_code == 401


def test_only_a_settlement_analyst_learns_an_amount(signed_in):
    converted_trade()
    others = signed_in("A", roles=["trader", "sc_admin"], name="others")
    analyst = signed_in("A", roles=["settlement_analyst"], name="analyst")

    for path in ("/", "/notifications/", "/api/v1/notifications/", "/api/v1/changes/"):
        assert "1,080.00" not in others.get(path).text, path
        assert "1,080.00" in analyst.get(path).text, path
