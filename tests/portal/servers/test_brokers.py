"""The broker's URL: its password, and its certificate. The TLS servers are the tests' own, on loopback."""

import shutil
import socket
import ssl
import subprocess
from contextlib import suppress
from threading import Thread

import pytest
import trustme
from django.core.exceptions import ImproperlyConfigured
from kombu import Connection

from portal.celery import app
from portal.servers.brokers import broker_from_url
from soak.cluster import free_port, wait_until
from tests.support import skip_outside_ci

PASSWORD = "$made@up/#%41;?: +"
# The servers' certificate is for "localhost", and is signed by a private CA.
CASES = pytest.mark.parametrize(
    ("host", "query", "is_accepted"),
    [
        ("localhost", "ssl_ca_certs={ca}", True),
        ("localhost", "ssl_ca_certs={ca}&ssl_cert_reqs=CERT_REQUIRED", True),
        ("localhost", "", False),
        ("localhost", "ssl_ca_certs={other_ca}", False),
        ("127.0.0.1", "ssl_ca_certs={ca}", False),
        ("127.0.0.1", "ssl_ca_certs={ca}&ssl_cert_reqs=required", False),
        ("127.0.0.1", "ssl_ca_certs={ca}&ssl_check_hostname=false", True),
        ("127.0.0.1", "ssl_check_hostname=false", False),
        ("127.0.0.1", "ssl_cert_reqs=none", True),
    ],
)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, ca = tmp_path_factory.mktemp("certificates"), trustme.CA()
    ca.cert_pem.write_to_path(folder / "ca")
    ca.issue_cert("localhost").private_key_and_cert_chain_pem.write_to_path(folder / "server")
    trustme.CA().cert_pem.write_to_path(folder / "other_ca")
    return {path.name: path for path in folder.iterdir()}


@pytest.fixture(scope="module")
def redis_port(files):
    if not shutil.which("redis-server"):
        skip_outside_ci("needs Redis's server program")
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", "0", "--save", "", "--requirepass", PASSWORD]
    command += ["--tls-port", str(port), "--tls-auth-clients", "no"]
    command += ["--tls-cert-file", files["server"], "--tls-key-file", files["server"]]
    with subprocess.Popen(command, cwd=files["server"].parent, stdout=subprocess.DEVNULL) as server:
        try:
            wait_until(lambda: socket.create_connection(("127.0.0.1", port)).close() is None, "Redis", 30)
            yield port
        finally:
            server.kill()


@pytest.fixture
def readiness(client, market, monkeypatch):
    def of(url, password=""):
        broker = broker_from_url(url, password)
        monkeypatch.setattr(
            app, "connection_for_write", lambda **options: Connection(broker.url, ssl=broker.tls, **options)
        )
        return client.get("/readyz").json()["broker"]

    return of


@CASES
def test_redis_must_prove_who_it_is(readiness, redis_port, files, caplog, host, query, is_accepted):
    state = readiness(f"rediss://{host}:{redis_port}/0?{query.format(**files)}", PASSWORD)

    assert state == ("ok" if is_accepted else "failing")
    assert ("CERTIFICATE_VERIFY_FAILED" in caplog.text) is not is_accepted


def test_a_wrong_password_fails_readiness(readiness, redis_port, files):
    assert readiness(f"rediss://localhost:{redis_port}/0?ssl_ca_certs={files['ca']}", "wrong") == "failing"


@CASES
def test_rabbitmq_is_spoken_to_only_once_it_proves_who_it_is(readiness, files, host, query, is_accepted):
    """The server is only a TLS socket, which notes whether the client went on to greet it."""
    context, heard = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    context.load_cert_chain(files["server"])

    def listen():
        with suppress(OSError), context.wrap_socket(server.accept()[0], server_side=True) as peer:
            heard.append(peer.recv(4))

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(10)
        listener = Thread(target=listen)
        listener.start()
        readiness(f"amqps://{host}:{server.getsockname()[1]}//?{query.format(**files)}")
        listener.join()
    assert (b"AMQP" in heard) is is_accepted


@pytest.mark.parametrize("url", ["redis://one/0", "amqp://me@one//", "redis://one/0;redis://two/0"])
def test_a_password_arrives_as_typed(url):
    connection = Connection(broker_from_url(url, PASSWORD).url)
    assert connection.password == PASSWORD

    connection.maybe_switch_next()
    assert connection.password == PASSWORD


@pytest.mark.parametrize(
    "url",
    [
        "redis://:a%2Fb@host:6379/0",
        "redis://:a@b@host/0",
        "redis+socket:///run/redis.sock?virtual_host=1",
        "amqp://me:word@host:5672//?heartbeat=30",
        "amqp://",
        "sqla+sqlite:////data/broker.sqlite3",
    ],
)
def test_a_url_without_tls_is_left_as_it_is(url):
    broker = broker_from_url(url)

    assert broker.url == url
    assert broker.tls is None


def test_tls_that_is_asked_for_by_an_option_is_checked_too():
    assert broker_from_url("amqp://host//?ssl=1").tls == {"cert_reqs": ssl.CERT_REQUIRED, "server_hostname": "host"}


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("redis://:HUSH/more@host/0", "BROKER_PASSWORD"),
        ("redis://:12#HUSH@host/0", "BROKER_PASSWORD"),
        ("redis://:12;HUSH@host/0", "BROKER_PASSWORD"),
        ("rediss://host/0?ssl_cert_reqs=yes", "required, optional or none"),
        ("rediss://host/0?ssl_check_hostname=no", "true or false"),
        ("rediss://host/0?ssl_ca_certs=/no/such.pem", "/no/such.pem, which is not a file"),
        ("rediss://one/0;redis://two/0", "the same scheme"),
        ("amqps://one;amqps://two", "ssl_server_hostname"),
        ("amqps://host?ssl_cafile=ca.pem", "takes no ssl_cafile"),
    ],
)
def test_a_wrong_url_is_refused_without_its_password(url, message):
    with pytest.raises(ImproperlyConfigured, match=message) as refusal:
        broker_from_url(url)

    assert "HUSH" not in str(refusal.value)


def test_two_different_passwords_are_refused():
    with pytest.raises(ImproperlyConfigured, match="different passwords"):
        broker_from_url("redis://:one@host/0", "another")
