"""The log of what admins do."""

from market.models import User
from portal.models import AuditEntry
from tests.portal.signin.support import sign_in


def test_an_admins_acts_are_logged(client, user):
    User.objects.update(is_staff=True, is_superuser=True)

    sign_in(client)
    client.post("/admin/market/location/add/", {"code": "NEW", "kind": "HUB"})

    assert list(AuditEntry.objects.order_by("pk").values_list("action", "detail")) == [
        ("signed in", ""),
        ("admin:market_location_add", "POST /admin/market/location/add/: 302"),
    ]


def test_an_act_is_logged_whatever_the_proxy_says_of_its_address(admin_client, settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1
    admin_client.post(
        "/admin/market/location/add/", {"code": "N", "kind": "HUB"}, headers={"X-Forwarded-For": "unknown"}
    )

    assert AuditEntry.objects.get(action="admin:market_location_add").address == ""
