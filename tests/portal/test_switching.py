"""One click switches between the demo's users, and nowhere but in the demo."""

from copy import deepcopy
from datetime import date

import pytest
from allauth.mfa.models import Authenticator
from django.contrib.auth import get_user
from django.test import Client

from market.models import User
from portal.models import SandboxFeed
from tests.support import MORNING, member, send
from trades.models import Trade

PATH = "/sandbox/switch/"


@pytest.fixture
def alder(signed_in, settings):
    settings.SANDBOX = True
    SandboxFeed.objects.create(first_trade_date=date(2026, 7, 13), fed_through=MORNING)
    member("B", name="birch")
    member("C", name="cedar")
    User.objects.create(username="admin", is_staff=True, is_superuser=True)
    return signed_in("A", name="alder")


def who(client):
    return get_user(client).get_username()


def assert_refused(client, username, *, stays):
    assert client.post(PATH, {"username": username}).status_code == 404
    assert who(client) == stays
    assert f'name="username" value="{username}"' not in client.get("/").text


def test_one_click_signs_in_as_another_of_the_cast(alder):
    assert 'name="username" value="birch"' in alder.get("/").text

    alder.post(PATH, {"username": "birch"})

    assert who(alder) == "birch"


def test_a_poll_that_was_on_its_way_is_not_signed_out(alder):
    open_page = Client()
    open_page.cookies = deepcopy(alder.cookies)

    alder.post(PATH, {"username": "birch"})

    assert open_page.get("/pulse/", headers={"HX-Request": "true"}).status_code == 200


@pytest.mark.parametrize(("username", "stays"), [("birch", True), ("cedar", False)])
def test_it_stays_on_a_trade_only_if_the_new_user_may_see_it(alder, username, stays):
    send("A")
    path = Trade.objects.get().get_absolute_url()

    assert alder.post(PATH, {"username": username, "from": path}).url == (path if stays else "/")


def test_it_never_leads_to_another_site(alder):
    assert alder.post(PATH, {"username": "birch", "from": "//elsewhere.test/trades/"}).url == "/"


def test_it_is_refused_with_the_sandbox_off(alder, settings):
    settings.SANDBOX = False

    assert_refused(alder, "admin", stays="alder")


def test_it_is_refused_on_a_real_sites_database_even_with_the_sandbox_on(alder):
    SandboxFeed.objects.all().delete()

    assert_refused(alder, "admin", stays="alder")


def test_a_user_outside_the_cast_can_neither_switch_nor_be_switched_to(alder, signed_in):
    guest = signed_in("A", name="guest")

    assert_refused(guest, "admin", stays="guest")
    assert_refused(alder, "guest", stays="alder")


def test_a_deactivated_user_is_not_to_be_had(alder):
    User.objects.filter(username="birch").update(is_active=False)

    assert_refused(alder, "birch", stays="alder")


def test_a_second_factor_is_not_bypassed(alder):
    Authenticator.objects.create(user=User.objects.get(username="birch"), type="totp", data={})

    assert_refused(alder, "birch", stays="alder")


def test_it_needs_a_sign_in(alder):
    assert "/login/" in Client().post(PATH, {"username": "admin"}).url


def test_it_needs_a_post_with_the_csrf_token(alder):
    strict = Client(enforce_csrf_checks=True)
    strict.force_login(alder.user)

    assert strict.get(PATH, {"username": "birch"}).status_code == 405
    assert strict.post(PATH, {"username": "birch"}).status_code == 403
    assert who(strict) == "alder"
