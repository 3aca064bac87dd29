from django.test import Client

from market.models import Membership, User
from market.services.tokens import make_token
from tests.support import converted_trade, get, member, post, send


def with_token(user, **scope):
    return Client(headers={"Authorization": f"Token {make_token(user, **scope)}"})


def test_an_invited_user_chooses_a_password_once(signed_in):
    admin = signed_in("A", roles=["sc_admin"])
    path = post(admin, "members", username="newcomer", roles=["trader"]).json()["invitation_path"]
    newcomer = Client()
    newcomer.post(newcomer.get(path).url, {"new_password1": "a long phrase", "new_password2": "a long phrase"})
    assert newcomer.login(username="newcomer", password="a long phrase")
    assert get(newcomer, "me")["roles"] == {"A": ["viewer", "trader"]}
    assert "has been used" in Client().get(path).text


def test_an_sc_admin_cannot_take_over_a_user_who_has_rights_elsewhere(signed_in):
    admin, _ = signed_in("A", roles=["sc_admin"]), member("B", name="Taken")
    assert "is taken" in post(admin, "members", username="taken", roles=[]).json()["message"]
    kept = post(admin, "members", username="shared", roles=[]).json()["invitation_path"]
    assert "invitation" not in admin.get("/api/v1/members/").text
    Membership.objects.create(user=User.objects.get(username="shared"), sc_id="B")
    assert "/invitation/" not in admin.get("/team/").text
    assert "has been used" in Client().get(kept).text
    Membership.objects.filter(user__username="shared", sc="A").delete()
    assert "has been used" in Client().get(kept).text


def test_an_sc_keeps_its_last_admin(signed_in):
    admin = signed_in("A", roles=["sc_admin"])
    path = f"/api/v1/members/{Membership.objects.get().pk}/"
    assert admin.put(path, {"roles": []}, content_type="application/json").json()["code"] == "last_admin"
    assert admin.delete(path).status_code == 409
    member("A", roles=["sc_admin"], name="second")
    assert admin.delete(path).status_code == 204


def test_a_token_reaches_only_its_sc_and_may_be_read_only(market):
    send("A")
    send("C", from_sc="C")
    desk = member("A", "C")
    User.objects.update(is_staff=True, is_superuser=True)
    narrow = with_token(desk, sc_id="C", is_read_only=True)
    assert [each["from_sc"] for each in get(narrow, "trades")["results"]] == ["C"]
    assert post(narrow, "trades/bulk-cancel", trade_ids=[1]).json()["message"] == "This token can only read."
    assert [each.get("/api/v1/feeds/").status_code for each in (narrow, with_token(desk))] == [403, 200]


def test_an_sc_admin_revokes_the_tokens_that_reach_its_sc(signed_in):
    desk = member("A", "C")
    here, elsewhere, everywhere = (with_token(desk, sc_id=sc_id, name=f"for {sc_id}") for sc_id in ("A", "C", ""))
    admin = signed_in("A", roles=["sc_admin"])
    for token in get(admin, "tokens"):
        admin.delete(f"/api/v1/tokens/{token['token_key']}/")
    assert [each.get("/api/v1/me/").status_code for each in (here, elsewhere, everywhere)] == [401, 200, 401]


def test_only_a_settlement_analyst_learns_an_amount(signed_in):
    converted_trade()
    for roles, sees in ((["trader", "sc_admin"], False), (["settlement_analyst"], True)):
        client = signed_in("A", roles=roles)
        for path in ("/", "/notifications/", "/api/v1/notifications/", "/api/v1/changes/"):
            assert ("1,080.00" in client.get(path).text) == sees
