"""The page that takes on an SC."""

import re
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from market.admin.taking_on import MAY_TAKE_ON
from market.models import Coordinator, Location, Resource, User
from tests.market.support import operator_client
from tests.support import member, text_of

pytestmark = pytest.mark.usefixtures("market")

PAGE = "/admin/market/coordinator/take-on/"
PASSWORD = dict.fromkeys(("new_password1", "new_password2"), "a made-up phrase 42")
FLEET = "Resource,Node,Hub,PMax\nWIND,NODE,NP15,80\n"


def typed(**changes):
    cells = {"resource_id": "SUN", "kind": "GEN", "node": "NODE", "hub": "NP15", "pmax_mw": "50"} | changes
    return {f"resource-1-{name}": text for name, text in cells.items()}


def fleet(text=FLEET):
    return SimpleUploadedFile("fleet.csv", text.encode())


def take_on(client, **fields):
    return client.post(PAGE, {"sc_id": "NEW", "name": "New Energy", "username": "nina"} | fields, follow=True)


def link_on(page):
    return re.search(r'/accounts/invitation/[^"]+', page.text)[0]


def test_one_form_adds_the_sc_its_admin_and_its_resources(admin_client):
    take_on(admin_client, active_from="2026-08-01", file=fleet(), **typed())

    assert Coordinator.objects.get(pk="NEW").active_from == date(2026, 8, 1)
    assert User.objects.get(username="nina").roles == {"NEW": ["viewer", "trader", "settlement_analyst", "sc_admin"]}
    assert dict(Resource.objects.filter(sc="NEW").values_list("resource_id", "pmax_mw")) == {"SUN": 50, "WIND": 80}


def test_the_invitation_lets_the_admin_choose_a_password_and_is_then_gone(admin_client):
    page = take_on(admin_client)
    nina = Client()

    nina.post(nina.get(link_on(page)).url, PASSWORD)

    assert User.objects.get(username="nina").check_password(PASSWORD["new_password1"])
    assert "/invitation/" not in admin_client.get(page.request["PATH_INFO"]).text


def test_an_operator_who_tries_the_link_is_brought_to_the_sign_in_page(admin_client):
    form = admin_client.get(link_on(take_on(admin_client))).url

    assert "Sign in as nina" in text_of(admin_client.post(form, PASSWORD, follow=True))


def test_an_invitation_dies_with_the_permission_of_the_operator_who_was_given_it(client):
    link = link_on(take_on(operator_client(*MAY_TAKE_ON)))

    User.objects.get(is_staff=True).user_permissions.clear()

    assert "has been used" in client.get(link, follow=True).text


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"sc_id": "a"}, "That SC ID is already in use, by A."),
        ({"active_from": "2026-08-01", "active_to": "2026-07-01"}, "This is before the first active date."),
        ({"username": "USER-OF-A"}, "That username is taken."),
        ({"username": "two words"}, "Enter a valid username."),
        ({"email": "User-of-A@example.com"}, "That address belongs to user-of-A."),
        (typed(pmax_mw=""), "Resources, line 1, pmax_mw: A generator needs this."),
        (typed(pmax_mw="-1"), "Resources, line 1, pmax_mw"),
        (typed(node="ELSEWHERE"), "Add ELSEWHERE in a new tab"),
        (typed(resource_id="g"), "g is a resource of A."),
        (typed(resource_id="wind") | {"file": FLEET}, "fleet.csv, line 2, resource_id: WIND is given twice."),
        ({"file": "resource_id,sc_id,node,hub,pmax_mw\nW,A,NODE,NP15,1"}, "adds only the resources of NEW"),
        ({"file": "resource_id,node\nW,NODE"}, "the header lacks hub, pmax_mw"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_stored(admin_client, fields, error):
    member("A")
    file = {"file": fleet(fields["file"])} if "file" in fields else {}

    assert error in text_of(take_on(admin_client, **fields | file))
    assert not Coordinator.objects.filter(name="New Energy").exists()
    assert not User.objects.filter(username="nina").exists()


def test_a_file_need_not_be_chosen_again_after_a_mistake(admin_client):
    refused = take_on(admin_client, sc_id="A", file=fleet())
    kept = dict(re.findall(r'name="(kept_\w+)" value="([^"]*)"', refused.text))

    take_on(admin_client, **kept)

    assert Resource.objects.get(sc="NEW").resource_id == "WIND"


def test_a_new_node_is_added_when_that_is_asked_for(admin_client):
    page = take_on(admin_client, adds_nodes="on", **typed(node="SUN_NODE"))

    assert Location.objects.get(pk="SUN_NODE").kind == "PNODE"
    assert "Added as pricing nodes: SUN_NODE." in text_of(page)


def test_more_lines_keeps_what_was_typed_and_stores_nothing(admin_client):
    page = take_on(admin_client, more="1", **typed())

    assert len(page.context["rows"]) == 4
    assert 'value="SUN"' in page.text
    assert not Coordinator.objects.filter(pk="NEW").exists()


def test_an_sc_that_begins_later_is_told_when_it_can_trade(admin_client):
    assert "NEW can trade for dates from 2026-09-01" in text_of(take_on(admin_client, active_from="2026-09-01"))


@pytest.mark.parametrize("lacking", MAY_TAKE_ON)
def test_the_page_needs_each_permission(lacking):
    assert take_on(operator_client(*set(MAY_TAKE_ON) - {lacking})).status_code == 403


def test_resources_and_nodes_need_their_own_permissions():
    take_on(operator_client(*MAY_TAKE_ON, "market.add_resource"), adds_nodes="on", **typed(node="SUN_NODE"))
    take_on(operator_client(*MAY_TAKE_ON), file=fleet(), **typed())

    assert not Location.objects.filter(pk="SUN_NODE").exists()
    assert not Resource.objects.filter(sc="NEW").exists()


def test_invitations_are_not_for_an_operator_who_only_views():
    client = operator_client("market.view_coordinator", "market.view_user")

    assert client.get("/admin/market/coordinator/A/invitations/").status_code == 403


def test_an_sc_that_came_from_a_file_can_be_given_its_first_admin(admin_client):
    page = admin_client.post("/admin/market/coordinator/A/invitations/", {"username": "ann"}, follow=True)

    assert User.objects.get(username="ann").manages == ["A"]
    assert "/accounts/invitation/" in page.text


def test_adding_that_admin_needs_the_permission_to_add_users():
    client = operator_client("market.change_user")

    assert client.post("/admin/market/coordinator/A/invitations/", {"username": "ann"}).status_code == 403


def test_a_file_may_give_a_hub_by_its_short_name(admin_client):
    Location.objects.create(code="TH_SP15_GEN-APND", kind="HUB")

    take_on(admin_client, file=fleet("Resource,Node,Hub,PMax\nWIND,NODE,SP15,80"))

    assert Resource.objects.get(resource_id="WIND").hub_id == "TH_SP15_GEN-APND"
