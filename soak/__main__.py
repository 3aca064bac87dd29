"""`make soak`: SCs trade through a whole trade date while the stack is killed under them."""

import json
import os
import shutil
import signal
import sys
import time
from argparse import ArgumentParser
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random
from tempfile import mkdtemp
from threading import Thread

import psycopg
import redis

from soak import judge, model
from soak.clients import Client, Desk, Pair, Receiver, call
from soak.cluster import SERVICES, Cluster, wait_until

PROCESSES = ("broker", *SERVICES, "closes 2")
FAULTS = (*PROCESSES, "empty the broker", "database")
_AT_REST = """
    SELECT EXISTS (SELECT FROM settlement_run) AND NOT EXISTS (SELECT FROM market_tradeday WHERE needs_settling)
       AND NOT EXISTS (SELECT FROM market_delivery WHERE state = 'pending')
       AND NOT EXISTS (SELECT FROM trades_tradehour WHERE status IN ('U', 'MT', 'CV', 'CM', 'CI'))"""


def _inflict(cluster: Cluster, fault: str) -> None:
    if fault == "database":
        cluster.crash_database()
        cluster.start_database()
    elif fault == "empty the broker":
        redis.Redis("127.0.0.1", cluster.broker_port).flushall()
    else:
        cluster.kill(fault)
        cluster.start(fault)


def _restart_stopped(cluster: Cluster, counts: Counter[str]) -> None:
    """As systemd would."""
    for name in cluster.stopped():
        counts[f"restarts of {name}, which had stopped"] += 1
        _inflict(cluster, name)


def _set_clock(cluster: Cluster, starts_at: float, seconds: float) -> None:
    os.environ["SOAK_CLOCK"] = cluster.environment["SOAK_CLOCK"] = f"{starts_at} {seconds}"


def _seeded(cluster: Cluster, receiver: Receiver, seed: int) -> list[Desk]:
    _set_clock(cluster, time.time() + 3600, 1)
    cluster.run("intersc", "migrate").check_returncode()
    seeded = cluster.run("python", "-m", "soak.seeding", f"http://127.0.0.1:{receiver.server_port}/")
    if seeded.returncode:
        raise RuntimeError(seeded.stderr)
    tokens = json.loads(seeded.stdout)
    desks: list[Desk] = [Client(sc_id, tokens, cluster.web_port, Random(f"{seed} {sc_id}")) for sc_id in model.SCS]
    return [*desks, Pair("pair", tokens, cluster.web_port, Random(f"{seed} pair"))]


def soak(folder: Path, seed: int, faults: int, seconds: float) -> tuple[list[str], Counter[str]]:
    settings = {"DJANGO_SETTINGS_MODULE": "soak.settings", "INTERSC_WEBHOOK_NETWORKS": "127.0.0.1/32"}
    dice, counts = Random(seed), Counter[str]()
    with Receiver() as receiver, Cluster(folder, settings) as cluster, ThreadPoolExecutor(len(model.SCS) + 1) as pool:
        Thread(target=receiver.serve_forever, daemon=True).start()
        clients = _seeded(cluster, receiver, seed)
        _set_clock(cluster, starts_at := time.time() + 10, seconds)
        for name in PROCESSES:
            cluster.start(name)
        wait_until(lambda: call(cluster.web_port, "/readyz")[0] == 200, "the portal to start")
        trading = [pool.submit(client.trade, starts_at + seconds) for client in clients]
        plan = [fault for _ in range(0, faults, len(FAULTS)) for fault in dice.sample(FAULTS, len(FAULTS))][:faults]
        for number, fault in enumerate(plan):
            time.sleep(max(0.0, starts_at + (number + dice.random()) * (seconds + 3) / faults - time.time()))
            _restart_stopped(cluster, counts)
            _inflict(cluster, fault)
            counts[f"faults: {fault}"] += 1
        with psycopg.connect(cluster.environment["DATABASE_URL"], autocommit=True) as database:

            def is_at_rest() -> bool:
                _restart_stopped(cluster, counts)
                is_done = all(each.done() for each in trading) and call(cluster.web_port, "/readyz")[0] == 200
                return is_done and database.execute(_AT_REST).fetchall() == [(True,)]

            wait_until(is_at_rest, "the market to come to rest", 60 + seconds / 4)
            for each in trading:
                each.result()
            found = list(judge.breaches(database, clients, receiver.heard, counts))
        receiver.shutdown()
        verified = cluster.run("intersc", "verify")
        return found + [verified.stdout + verified.stderr] * bool(verified.returncode), counts


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=600, help="how long the trade date takes")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    folder = Path(mkdtemp(prefix="intersc-soak-"))
    print(f"Logs are in {folder}, and are deleted if there is no breach.", flush=True)
    found, counts = soak(folder, **vars(parser.parse_args()))
    print(
        *(f"{count:>7,} {what}" for what, count in sorted(counts.items())),
        *found[:50],
        f"{len(found):,} breaches.",
        sep="\n",
    )
    if found:
        sys.exit(1)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
