"""The API and open pages under load, on loopback, with a heavy day stored."""

import json
import multiprocessing
import shutil
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from itertools import count
from random import Random
from uuid import uuid4

from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from playwright.sync_api import sync_playwright

from benchmarks.closes import use_new
from benchmarks.markets import DAY, GENERATORS, HUBS, SCS
from benchmarks.reporting import percentile, report, seconds
from market.models import Bid, Membership, User
from market.services.tokens import make_token
from soak.clients import call
from soak.cluster import Cluster, wait_until

CLIENTS, SECONDS, POLL_SECONDS = 16, 12, 1.25


def signed_in(sc_id: str) -> tuple[Client, User]:
    user, client = User.objects.create_user(sc_id), Client(headers={"Host": "localhost"})
    Membership.objects.create(user=user, sc_id=sc_id)
    client.force_login(user)
    return client, user


def _send(port: int, path: str, token: str, /, **row: str) -> None:
    usual = {"product": "APN", "market": "DA", "trade_date": str(DAY), "hour": "1-24", "location": HUBS[0], "mw": "25"}
    status, receipt = call(port, path, token, {"rows": [usual | row]})
    if status != 201 or receipt.get("rejected_hours"):
        raise RuntimeError(json.dumps(receipt)[:500])


def _throughput(port: int, path: str, tokens: list[str]) -> tuple[float, list[float]]:
    stop_at = time.monotonic() + SECONDS

    def client(number: int) -> list[float]:
        dice, taken = Random(number), []
        while time.monotonic() < stop_at:
            row = {"from_sc": SCS[number], "to_sc": dice.choice(SCS[2 * CLIENTS : -1]), "name": uuid4().hex}
            taken.append(seconds(partial(_send, port, path, tokens[number], **row)))
        return taken

    with ThreadPoolExecutor(CLIENTS) as pool:
        latencies = [each for taken in pool.map(client, range(CLIENTS)) for each in taken]
    return len(latencies) / (SECONDS + time.monotonic() - stop_at), latencies


def _poll(port: int, pages: list[tuple[str, str]], for_seconds: float) -> int:
    """Each open page asks as often as a real one, with the version that it has."""
    started_at, polls = time.monotonic(), count()

    def some_pages(first: int) -> None:
        with closing(HTTPConnection("127.0.0.1", port)) as web:
            for turn in count(first, 30):
                if time.monotonic() > started_at + for_seconds:
                    return
                time.sleep(max(0.0, started_at + turn * POLL_SECONDS / len(pages) - time.monotonic()))
                cookie, seen = pages[turn % len(pages)]
                web.request("GET", f"/pulse/?seen={seen}", headers={"Cookie": f"sessionid={cookie}"})
                web.getresponse().read()
                next(polls)

    with ThreadPoolExecutor(30) as pool:
        list(pool.map(some_pages, range(30)))
    return next(polls)


def _compare(what: str, measured: tuple[float, list[float]], bare: float, least: float) -> None:
    ours, taken = measured
    spread = ", ".join(f"p{n} {1000 * percentile(taken, n):.0f} ms" for n in (50, 95, 99))
    report(
        what, f"{ours:.0f} a second against {bare:.0f}, {ours / bare:.2f}x; {spread}", f"{least}x", ours >= least * bare
    )


def _time_to_the_page(port: int, tokens: dict[str, str], buyer: Client) -> None:
    """The seller amends a PHY back to the buyer's MW, and the buyer's blotter shows that it is supported."""
    with_bid = Bid.objects.filter(market="DA", hour=12).values_list("resource_id", flat=True)
    resource = next(each for each in with_bid if GENERATORS[each] != SCS[-1])
    deal = {
        "product": "PHY",
        "location": resource,
        "hour": "12",
        "name": "WATCHED",
        "to_sc": SCS[-1],
        "from_sc": GENERATORS[resource],
    }
    send, dice, taken = partial(_send, port, "/api/v1/submissions/", **deal), Random(0), []
    send(tokens[SCS[-1]])
    with sync_playwright() as playwright:
        context = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_context()
        context.add_cookies(
            [{"name": "sessionid", "value": buyer.cookies["sessionid"].value, "url": f"http://127.0.0.1:{port}"}]
        )
        (page := context.new_page()).goto(f"http://127.0.0.1:{port}/trades/")
        conditional = page.locator("tr", has_text="WATCHED").locator(".strip :is(.s-CV, .s-CM, .s-CI)")
        for _ in range(20):
            time.sleep(dice.uniform(0, POLL_SECONDS))
            started_at = time.monotonic()
            send(tokens[GENERATORS[resource]])
            while not conditional.count() and time.monotonic() < started_at + 10:
                time.sleep(0.02)
            taken.append(time.monotonic() - started_at)
            send(tokens[GENERATORS[resource]], mw="26")
            conditional.wait_for(state="detached")
    report(
        "a change, to the counterparty's open blotter",
        f"p95 {percentile(taken, 95):.2f} s",
        "2 s",
        percentile(taken, 95) < 2,
    )


def measure(cluster: Cluster) -> None:
    cluster.environment["DATABASE_URL"], port = use_new("served", "heavy"), cluster.web_port
    users = {sc_id: signed_in(sc_id) for sc_id in SCS}
    tokens = {sc_id: make_token(user) for sc_id, (_, user) in users.items()}
    cluster.start("web")
    wait_until(lambda: call(port, "/healthz")[0] == 200, "the web server")
    run = partial(_throughput, port, tokens=list(tokens.values()))
    bare, _ = run("/bare/")
    _compare("a 24-hour trade through the API, 16 clients", run("/api/v1/submissions/"), bare, 0.2)

    def version(client: Client) -> str:
        return client.get("/pulse/").content.decode().partition("seen=")[2].partition('"')[0]

    seen = version(watcher := users[SCS[0]][0])
    with CaptureQueriesContext(connection) as queries:
        is_quiet = watcher.get(f"/pulse/?seen={seen}").status_code == 204
    report("queries in a quiet poll", str(len(queries)), "2", is_quiet and len(queries) <= 2)
    # Pages of SCs that the load does not trade with, so that they have nothing new.
    quiet = [users[sc_id][0] for sc_id in SCS[CLIENTS : 2 * CLIENTS]]
    pages = [(client.cookies["sessionid"].value, version(client)) for client in quiet] * 19
    connection.close()
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        polling = pool.submit(_poll, port, pages[:300], 2 * SECONDS + 1)
        _compare("the same, with 300 blotters polling", run("/api/v1/submissions/"), bare, 0.15)
        busy_bare, polls = run("/bare/")[0], polling.result() / (2 * SECONDS + 1)
        asked = 300 / POLL_SECONDS
        print(
            f"      (the bare view then gave {busy_bare:.0f} a second; {polls:.0f} of {asked:.0f} polls were answered)"
        )
    _time_to_the_page(port, tokens, users[SCS[-1]][0])
    cluster.kill("web")
