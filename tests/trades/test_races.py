from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Event

import pytest
from django.db import connection, transaction
from django.test import Client

from market.tokens import make_token
from tests.support import get, member, post, row, send, statuses
from trades.models import Submission

pytestmark = pytest.mark.skipif(
    connection.vendor != "postgresql", reason="needs DATABASE_URL to name a PostgreSQL server"
)


def on_its_own_connection(work):
    def run(*arguments):
        try:
            return work(*arguments)
        finally:
            connection.close()

    return run


def test_two_sides_that_arrive_together_match(shared_market):
    together = Barrier(2)

    def at_once(sc, name):
        together.wait(20)
        return send(sc, name=name)

    with ThreadPoolExecutor(2) as pool:
        sellers, buyers = pool.map(on_its_own_connection(lambda sc: [at_once(sc, f"N{n}") for n in range(15)]), "AB")
    assert statuses(*sellers, *buyers) == ["MT"] * 30


def test_the_changes_feed_does_not_skip_a_change_that_commits_late(shared_market, signed_in):
    reader, written, may_commit = signed_in("A"), Event(), Event()

    def slow():
        with transaction.atomic():
            send("A", name="FIRST")
            written.set()
            may_commit.wait(20)

    with ThreadPoolExecutor(1) as pool:
        late = pool.submit(on_its_own_connection(slow))
        written.wait(20)
        send("A", to_sc="C", name="SECOND", hour="2")
        early = get(reader, "changes")
        may_commit.set()
        late.result()
    later = get(reader, "changes", since=early["next_since"])
    assert [[each["name"] for each in page["trades"]] for page in (early, later)] == [["SECOND"], ["FIRST"]]
    assert later["changes"][0]["id"] < early["changes"][0]["id"]


def test_one_idempotency_key_twice_at_once_makes_one_submission(shared_market):
    token, together = make_token(member("A")), Barrier(2)
    rows = [{name: value for name, value in row().as_json().items() if name != "line"}]

    def program(_):
        client, ids = Client(headers={"Authorization": f"Token {token}"}), []
        for attempt in range(10):
            together.wait(20)
            ids.append(post(client, "submissions", {"Idempotency-Key": str(attempt)}, rows=rows).json()["id"])
        return ids

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(on_its_own_connection(program), range(2))
    assert first == second == sorted(Submission.objects.values_list("pk", flat=True))
