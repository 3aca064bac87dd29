"""Webhooks go to a receiver of our own on loopback, and names are resolved by a stub."""

import ssl
import sys
from contextlib import contextmanager, suppress
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from ipaddress import ip_network
from threading import Event, Thread
from typing import NamedTuple

import pytest
import trustme
from django.db import transaction
from standardwebhooks import Webhook as Verifier

from market.models import Delivery
from market.services.outbox import senders
from market.services.outbox.delivering import LEASE, deliver_due
from tests.support import MORNING, agree, get, post, row, send


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        server.calls.append((self.path, dict(self.headers), self.rfile.read(int(self.headers["Content-Length"]))))
        if server.status is None:  # a byte at a time, until the sender hangs up
            with suppress(OSError):
                while not server.stopping.wait(0.02):
                    self.wfile.write(b"H")
            return
        self.send_response(server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def serving(tls=None):
    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.calls, server.status, server.stopping = [], 204, Event()
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        scheme = "https" if tls else "http"
        server.url = f"{scheme}://hooks.test:{server.server_port}/in?desk=1"
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.stopping.set()
        server.shutdown()


@pytest.fixture
def sc_admin(signed_in, names, settings):
    names["hooks.test"] = ["127.0.0.1"]
    settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.1/32")]
    settings.SENDS_EMAIL = False
    return signed_in("B", roles=["sc_admin"])


@pytest.fixture
def receiver(sc_admin):
    with serving() as server:
        server.hook = post(sc_admin, "webhooks", url=server.url).json()
        yield server


class Outcome(NamedTuple):
    state: str
    attempts: list[str]


def outcomes(sc_admin):
    return [
        Outcome(delivery["state"], [attempt["outcome"] for attempt in delivery["attempts"]])
        for delivery in get(sc_admin, "deliveries")["results"]
    ]


def test_one_submission_makes_one_signed_call(receiver, sc_admin):
    send("A", row(1, name="ONE", hour="all", reference="PRIVATE"), row(2, name="TWO"))
    send("A", to_sc="C")
    for _ in range(2):
        deliver_due(MORNING)
    [(path, headers, body)] = receiver.calls
    message = Verifier(receiver.hook["secret"]).verify(body, headers)

    assert path == "/in?desk=1"
    assert message["sc_id"] == "B"
    assert message["title"] == "25 hours unmatched"
    assert len(message["trade_ids"]) == 2
    assert message["submission_id"] is None
    assert b"PRIVATE" not in body


def test_a_webhooks_secret_is_not_shown_again(receiver, sc_admin):
    assert "secret" not in get(sc_admin, "webhooks")["results"][0]


def test_a_transaction_that_fails_queues_nothing(receiver):
    with transaction.atomic():
        send("A")
        assert Delivery.objects.count() == 1
        transaction.set_rollback(True)

    assert not Delivery.objects.exists()


def test_a_failure_is_tried_again_later_and_a_redirect_is_not_followed(receiver, sc_admin):
    send("A")

    # No try is due at 29 or at 149 seconds.
    for seconds, status in {0: 500, 29: 200, 30: 302, 149: 200, 150: 200}.items():
        receiver.status = status
        deliver_due(MORNING + timedelta(seconds=seconds))

    assert outcomes(sc_admin) == [("delivered", ["HTTP 500", "HTTP 302", "HTTP 200"])]
    assert len({headers["webhook-id"] for _, headers, _ in receiver.calls}) == 1


def test_it_gives_up_after_nine_tries_until_it_is_asked_again(receiver, sc_admin):
    queued = post(sc_admin, f"webhooks/{receiver.hook['id']}/test").json()
    receiver.status = 503
    for days in range(12):
        deliver_due(MORNING + timedelta(days=days))
    assert outcomes(sc_admin) == [("failed", ["HTTP 503"] * 9)]

    receiver.status = 200
    post(sc_admin, f"deliveries/{queued['id']}/retry")
    deliver_due(MORNING)
    assert outcomes(sc_admin)[0].state == "delivered"


def test_a_worker_that_dies_while_sending_loses_nothing(receiver, monkeypatch):
    send("A")
    with monkeypatch.context() as patch:
        patch.setattr(senders, "_post", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            deliver_due(MORNING)
    deliver_due(MORNING + LEASE)

    assert len(receiver.calls) == 1


def test_a_receiver_that_never_finishes_is_cut_off_and_holds_up_no_other(receiver, sc_admin, monkeypatch):
    monkeypatch.setattr(senders, "TIMEOUT_SECONDS", 0.5)
    receiver.status = None
    with serving() as healthy:
        post(sc_admin, "webhooks", url=healthy.url)
        agree()
        deliver_due(MORNING)

    assert len(receiver.calls) == 1
    assert len(healthy.calls) == 2


def test_a_private_address_is_refused_when_added_and_again_when_called(receiver, sc_admin, settings):
    send("A")
    settings.WEBHOOK_NETWORKS = []
    assert "private address" in post(sc_admin, "webhooks", url=receiver.url).json()["message"]

    deliver_due(MORNING)
    assert receiver.calls == []
    assert "private address" in outcomes(sc_admin)[0].attempts[0]


def test_one_private_address_among_a_names_others_is_enough(receiver, sc_admin, names):
    names["hooks.test"] = ["127.0.0.1", "127.0.0.2"]

    assert "private address" in post(sc_admin, "webhooks", url=receiver.url).json()["message"]


@pytest.mark.parametrize(
    "url",
    ["ftp://hooks.test/", "https://a:b@hooks.test/", "https://hooks.test/a b", "https://nowhere.test/", "https://[x"],
)
def test_a_bad_url_is_refused_at_its_field(sc_admin, url):
    assert post(sc_admin, "webhooks", url=url).json()["problems"][0]["field"] == "url"


@pytest.mark.parametrize(
    ("certified", "outcome"), [("hooks.test", "HTTP 204"), ("other.test", "The certificate was refused")]
)
def test_https_checks_the_certificate_against_the_name(sc_admin, monkeypatch, certified, outcome):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert(certified).configure_cert(tls)
    with serving(tls) as server, authority.cert_pem.tempfile() as trusted:
        monkeypatch.setenv("SSL_CERT_FILE", trusted)
        post(sc_admin, "webhooks", url=server.url)
        send("A")
        deliver_due(MORNING)

    assert outcomes(sc_admin)[0].attempts[0].startswith(outcome)


def test_a_removed_webhook_gets_nothing_more(receiver, sc_admin):
    send("A")
    sc_admin.delete(f"/api/v1/webhooks/{receiver.hook['id']}/")
    deliver_due(MORNING)

    assert receiver.calls == []
    assert outcomes(sc_admin)[0].state == "withdrawn"
