"""The tokens page has a call that works as it stands."""

import json
import os
import re
import subprocess
from html import unescape

import pytest

from market.services.tokens import make_token


def first_call(reply):
    return unescape(re.search(r'id="first-call">(.*?)</code>', reply.text, re.DOTALL)[1])


def run(command, **variables):
    return json.loads(subprocess.check_output(["sh", "-c", command], env=os.environ | {"no_proxy": "*"} | variables))


def test_it_has_the_address_at_which_the_user_reached_the_site(signed_in, settings):
    settings.ALLOWED_HOSTS = ["trades.example"]

    reply = signed_in("A").get("/tokens/", secure=True, headers={"Host": "trades.example:8443"})

    assert first_call(reply) == 'curl "https://trades.example:8443/api/v1/me/" -H "Authorization: Token $TOKEN"'


def test_it_has_a_new_token_only_on_the_page_that_made_it(signed_in):
    client = signed_in("A")

    made = client.post("/tokens/", {"name": "Robot", "days": 30})

    assert first_call(made).endswith(f'Token {made.context["made"]}"')
    assert made.context["made"] not in client.get("/tokens/").text


@pytest.mark.slow
def test_it_works_with_a_new_token_that_only_reads_for_one_sc(live_server, shared_market, signed_in):
    form = {"name": "Robot", "days": 30, "sc_id": "A", "is_read_only": "on"}

    reply = signed_in("A", "B").post("/tokens/", form, headers={"Host": live_server.url.removeprefix("http://")})

    assert run(first_call(reply))["sc_ids"] == ["A"]


@pytest.mark.slow
def test_it_works_with_an_earlier_token_in_the_variable(live_server, shared_market, signed_in):
    client = signed_in("A")

    reply = client.get("/tokens/", headers={"Host": live_server.url.removeprefix("http://")})

    assert run(first_call(reply), TOKEN=make_token(client.user))["username"] == client.user.username
