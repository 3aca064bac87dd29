"""The API and open pages under load, on loopback, with a heavy day stored."""

import resource
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial
from itertools import cycle
from random import Random
from typing import NamedTuple
from uuid import uuid4

from django.conf import settings
from django.contrib.auth import BACKEND_SESSION_KEY, HASH_SESSION_KEY, SESSION_KEY
from django.contrib.auth.hashers import make_password
from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from benchmarks import neighbours
from benchmarks.closes import use_new
from benchmarks.markets import DAY, GENERATORS, HUBS, SCS
from benchmarks.open_pages import OpenPages, Ports, frozen, pages_open
from benchmarks.reporting import percentile, report, seconds
from benchmarks.watching import TRADE_NAME, start_nginx, times_to_the_page
from market.models import Bid, Membership, User
from market.services.tokens import make_token
from portal.events.streams import SECONDS_BETWEEN_REFRESHES
from soak.clients import call
from soak.cluster import Cluster, free_port, wait_until

CLIENTS, SECONDS, PAGES = 16, 12, 1000
_SLICE_SECONDS = 3
_BARE, _SUBMISSIONS = "/bare/", "/api/v1/submissions/"


def signed_in(sc_id: str, username: str = "") -> tuple[Client, User]:
    user, client = User.objects.create_user(username or sc_id), Client(headers={"Host": "localhost"})
    Membership.objects.create(user=user, sc_id=sc_id)
    client.force_login(user)
    return client, user


def _send(port: int, path: str, token: str, /, **row: str) -> None:
    usual = {"product": "APN", "market": "DA", "trade_date": str(DAY), "hour": "1-24", "location": HUBS[0], "mw": "25"}
    status, receipt = call(port, path, token, {"rows": [usual | row]})
    if status != 201 or receipt.get("rejected_hours"):
        raise RuntimeError(f"{path} answered {status}: {receipt!s:.500}")


class _Load(NamedTuple):
    """How long the clients sent for, and how long each request took."""

    seconds: float
    latencies: list[float]

    @classmethod
    def of_all(cls, loads: Sequence["_Load"]) -> "_Load":
        return cls(sum(each.seconds for each in loads), [taken for each in loads for taken in each.latencies])

    @property
    def a_second(self) -> float:
        return len(self.latencies) / self.seconds


class _Clients:
    """Programs that each send one request after another, for an SC of their own."""

    def __init__(self, port: int, tokens: Mapping[str, str]) -> None:
        self._port = port
        self._tokens = tokens
        self._dice = [Random(number) for number in range(CLIENTS)]

    def send(self, path: str, for_seconds: float) -> _Load:
        started_at = time.monotonic()

        def client(sc_id: str, dice: Random) -> list[float]:
            taken = []
            while time.monotonic() < started_at + for_seconds:
                row = {"from_sc": sc_id, "to_sc": dice.choice(SCS[2 * CLIENTS : -1]), "name": uuid4().hex}
                taken.append(seconds(partial(_send, self._port, path, self._tokens[sc_id], **row)))
            return taken

        with ThreadPoolExecutor(CLIENTS) as pool:
            latencies = [each for taken in pool.map(client, SCS, self._dice) for each in taken]
        return _Load(time.monotonic() - started_at, latencies)


def _compare(what: str, ours: _Load, bare: _Load, least: float) -> None:
    spread = ", ".join(f"p{n} {1000 * percentile(ours.latencies, n):.0f} ms" for n in (50, 95, 99))
    ratio = ours.a_second / bare.a_second
    figure = f"{ours.a_second:.0f} a second against {bare.a_second:.0f}, {ratio:.2f}x; {spread}"
    report(what, figure, f"{least}x", ratio >= least)


def _with_no_pages(clients: _Clients) -> None:
    """Both routes are warmed, and then take turns, so that a drift in the machine's speed falls on both."""
    for path in (_BARE, _SUBMISSIONS):
        clients.send(path, _SLICE_SECONDS)
    bare, ours = [], []
    for _ in range(SECONDS // _SLICE_SECONDS):
        bare.append(clients.send(_BARE, _SLICE_SECONDS))
        ours.append(clients.send(_SUBMISSIONS, _SLICE_SECONDS))
    _compare(f"a 24-hour trade through the API, {CLIENTS} clients", _Load.of_all(ours), _Load.of_all(bare), 0.4)


def _beside_pages(what: str, clients: _Clients, pages: OpenPages, cluster: Cluster) -> None:
    """The baseline is taken just before and just after, with the pages and the events server held still."""

    def with_pages_held_still() -> _Load:
        with frozen([pages.pid, *cluster.pids_of("events")]):
            return clients.send(_BARE, _SLICE_SECONDS)

    before = with_pages_held_still()
    time.sleep(_SLICE_SECONDS)  # the pages make up for the pause
    reloads_before = pages.tally.reloads.value
    ours = clients.send(_SUBMISSIONS, SECONDS)
    reloads_a_second = (pages.tally.reloads.value - reloads_before) / ours.seconds
    _compare(what, ours, _Load.of_all([before, with_pages_held_still()]), 0.35)
    print(f"      (meanwhile the pages reloaded {reloads_a_second:.1f} times a second)")


def _time_to_the_page(port: int, nginx_port: int, tokens: dict[str, str], buyers_session: str) -> None:
    """The seller amends a PHY back to the buyer's MW, and the buyer's blotter shows that it is supported."""
    buyer = SCS[-1]
    with_bid = Bid.objects.filter(market="DA", hour=12).values_list("resource_id", flat=True)
    generator = next(each for each in with_bid if GENERATORS[each] != buyer)
    seller = GENERATORS[generator]
    terms = {"product": "PHY", "location": generator, "hour": "12", "name": TRADE_NAME}
    send = partial(_send, port, _SUBMISSIONS, from_sc=seller, to_sc=buyer, **terms)
    send(tokens[buyer])
    match, unmatch = partial(send, tokens[seller]), partial(send, tokens[seller], mw="26")
    taken = times_to_the_page(nginx_port, buyers_session, match, unmatch)
    figure = ", ".join(f"p{n} {1000 * percentile(taken, n):.0f} ms" for n in (50, 95))
    what = f"a change, to the counterparty's blotter, with {PAGES:,} pages open"
    report(what, figure, "p95 300 ms", percentile(taken, 95) <= 0.3)


def _count_queries_in_a_quiet_poll(client: Client) -> None:
    seen = client.get("/pulse/").content.decode().partition("seen=")[2].partition('"')[0]
    with CaptureQueriesContext(connection) as queries:
        is_quiet = client.get(f"/pulse/?seen={seen}").status_code == 204
    report("queries in a quiet poll", str(len(queries)), "2", is_quiet and len(queries) <= 2)


def _session_key(client: Client) -> str:
    return client.cookies["sessionid"].value


def _session_of(user: User) -> Session:
    """What signing in would store. Doing that thousands of times would take a minute."""
    signed = {
        SESSION_KEY: str(user.pk),
        BACKEND_SESSION_KEY: settings.AUTHENTICATION_BACKENDS[0],
        HASH_SESSION_KEY: user.get_session_auth_hash(),
    }
    expires_at = timezone.now() + timedelta(seconds=settings.SESSION_COOKIE_AGE)
    return Session(session_key=uuid4().hex, session_data=SessionStore().encode(signed), expire_date=expires_at)


def _sessions_among(sc_ids: list[str], name: str) -> list[str]:
    """A session for each page, of a user of its own. The users are dealt out among these SCs."""
    users = User.objects.bulk_create(
        User(username=f"{name}-{number}", password=make_password(None)) for number in range(PAGES)
    )
    Membership.objects.bulk_create(Membership(user=user, sc_id=sc_id) for user, sc_id in zip(users, cycle(sc_ids)))
    return [session.session_key for session in Session.objects.bulk_create(map(_session_of, users))]


def _start_servers(cluster: Cluster) -> Ports:
    ports = Ports(web=cluster.web_port, events=free_port())
    cluster.start("web")
    cluster.start("events", "--port", str(ports.events))
    for port in ports:
        wait_until(partial(_is_healthy, port), "the web server and the events server")
    return ports


def _is_healthy(port: int) -> bool:
    return call(port, "/healthz")[0] == 200


def measure(cluster: Cluster) -> None:
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 65536), most_files))  # each page is a socket
    cluster.environment["DATABASE_URL"] = use_new("served", "heavy")
    users = {sc_id: signed_in(sc_id) for sc_id in SCS}
    tokens = {sc_id: make_token(user) for sc_id, (_, user) in users.items()}
    of_bystanders = _sessions_among(SCS[CLIENTS : 2 * CLIENTS], "bystander")  # the clients trade with none of these
    of_everyone = _sessions_among(SCS, "anyone")
    ports = _start_servers(cluster)
    nginx_port = start_nginx(cluster, ports)
    clients = _Clients(ports.web, tokens)
    try:
        _with_no_pages(clients)
        _count_queries_in_a_quiet_poll(users[SCS[0]][0])
        with pages_open(ports, of_bystanders) as pages:
            time.sleep(SECONDS_BETWEEN_REFRESHES)  # from then on, even pages with no news take turns to reload
            _beside_pages(f"the same, with {PAGES:,} pages open", clients, pages, cluster)
            _time_to_the_page(ports.web, nginx_port, tokens, _session_key(users[SCS[-1]][0]))
        with pages_open(ports, of_everyone) as pages:
            _beside_pages("the same, when the clients keep giving those pages news", clients, pages, cluster)
        with pages_open(ports, of_everyone, have_streams=False) as pages:
            _beside_pages("the same, when those pages have no streams, and poll", clients, pages, cluster)
        neighbours.measure(ports.web, tokens)
    finally:
        for name in ("nginx", "events", "web"):
            cluster.kill(name)
