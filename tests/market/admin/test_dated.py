"""Dated rows in the admin cannot reach into open windows or closed hours."""

import pytest
from django.contrib.auth.models import Permission
from django.forms import model_to_dict

from market.models import Resource, RuleSet, User
from market.services.stages import run_due_work
from settlement.models import Statement
from tests.market.support import LATE_MORNING, day_ahead_is_open, edit
from tests.support import DAY, SETTLED, converted_trade, html_of, load

pytestmark = pytest.mark.usefixtures("market")


@pytest.mark.parametrize("changes", [{"da_close": "10:15"}, {"effective_from": ""}, {"effective_from": "2026-07-20"}])
def test_the_admin_cannot_cut_a_window_short(admin_client, set_clock, changes):
    load("rules", 'da_close = "10:15"', "effective_from = 2026-07-01")
    load("rules", 'name = "Noon"', f"effective_from = {DAY}")
    set_clock(LATE_MORNING)

    assert "could hold is 2026-07-16" in html_of(edit(admin_client, RuleSet.objects.get(name="Noon"), **changes))
    assert day_ahead_is_open()


@pytest.fixture
def change_g(market, admin_client, set_clock):
    """Posts the admin's form for G, after a trade at G has been settled."""
    converted_trade()
    set_clock(SETTLED)
    resource = Resource.objects.get(resource_id="G")
    path = f"/admin/market/resource/{resource.pk}/change/"
    return lambda **values: admin_client.post(path, model_to_dict(resource) | values)


def test_the_admin_cannot_change_a_past_sc_pmax_or_start_even_with_a_reason(change_g):
    for barred in ({"sc": "C"}, {"pmax_mw": 5}, {"effective_from": "2026-07-20"}):
        assert "hours that have closed" in html_of(change_g(correction="a reason", **barred))


def test_the_admin_needs_a_reason_to_correct_a_past_price_location(change_g):
    assert "give a reason" in html_of(change_g(node="NP15"))


def test_a_corrected_price_location_is_settled_again_and_a_later_version_is_not(change_g):
    resource = Resource.objects.get(resource_id="G")

    corrected = change_g(node="NP15", correction="wrong node")
    later_version = change_g(sc="C", effective_from="2026-07-16", _saveasnew="")
    run_due_work(SETTLED)

    assert corrected.status_code == 302
    assert later_version.status_code == 302
    assert [each.net_amount for each in Statement.objects.filter(sc="A").order_by("version")] == [1080, 1200]
    assert resource.history.first().history_change_reason == "wrong node"


def test_staff_who_may_only_look_cannot_restore_an_old_copy(market, client):
    Resource.objects.get(resource_id="G").save()
    client.force_login(looker := User.objects.create_user("looker", is_staff=True))
    looker.user_permissions.add(Permission.objects.get(codename="view_resource"))
    old = Resource.history.filter(resource_id="G").earliest()
    path = f"/admin/market/resource/{old.id}/history/{old.history_id}/"

    assert client.get(path).status_code == 200
    assert client.post(path, {"pmax_mw": 1}).status_code == 403
