"""An open page's poll stops being quiet as soon as its user's rights change."""

import pytest
from allauth.mfa.totp.internal.auth import TOTP
from django.contrib.sessions.models import Session
from django.utils import timezone

from market.models import Membership, User
from tests.portal.test_query_counts import poll_path, queries_of
from tests.support import member

HTMX = {"HX-Request": "true", "HX-Current-URL": "http://testserver/trades/"}
CHANGES = {
    "deactivated": (lambda: User.objects.update(is_active=False), 401),
    "deleted": (lambda: User.objects.all().delete(), 401),
    "signed out": (lambda: Session.objects.all().delete(), 401),
    "session expired": (lambda: Session.objects.update(expire_date=timezone.now()), 401),
    "password changed": (lambda: User.objects.update(password="another"), 401),
    "removed from its SCs": (lambda: Membership.objects.all().delete(), 200),
    "removed from one SC": (lambda: Membership.objects.filter(sc="B").delete(), 200),
    "demoted": (lambda: Membership.objects.filter(sc="B").update(is_settlement_analyst=False), 200),
    "added to an SC": (lambda: member("C", name="ann"), 200),
    "made staff": (lambda: User.objects.update(is_staff=True), 200),
}


@pytest.mark.parametrize(("change", "status"), CHANGES.values(), ids=CHANGES)
def test_a_change_of_rights_ends_the_quiet_at_once(signed_in, change, status):
    client = signed_in("A", "B", name="ann")
    path = poll_path(client)
    assert queries_of(client, path, 204) == 1
    change()
    assert client.get(path, headers=HTMX).status_code == status


def test_staff_with_no_sc_poll_quietly_until_they_are_deactivated(market, admin_client):
    path = poll_path(admin_client)
    assert queries_of(admin_client, path, 204) == 1
    User.objects.update(is_active=False)
    assert admin_client.get(path, headers=HTMX).status_code == 401


def test_losing_a_required_second_factor_ends_the_quiet(signed_in, settings):
    settings.REQUIRE_TOTP = "all"
    client = signed_in("A")
    factor = TOTP.activate(client.user, "MADEUPSECRET2345").instance
    path = poll_path(client)
    assert queries_of(client, path, 204) == 1
    factor.delete()
    assert client.get(path, headers=HTMX).status_code == 401


def test_an_act_without_a_required_second_factor_does_not_pass_for_done(signed_in, settings):
    settings.REQUIRE_TOTP = "all"
    assert signed_in("A").post("/trades/act/", {"do": "cancel"}, headers=HTMX).status_code == 401


def test_the_page_that_sets_up_a_second_factor_is_not_reloaded(signed_in, settings):
    settings.REQUIRE_TOTP = "all"
    headers = HTMX | {"HX-Current-URL": "http://testserver/accounts/2fa/totp/activate/"}
    assert signed_in("A").get("/pulse/", headers=headers).status_code == 204
