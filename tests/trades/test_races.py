from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from tests.support import load_master_data, send, statuses


@pytest.mark.skipif(connection.vendor != "postgresql", reason="needs DATABASE_URL to name a PostgreSQL server")
def test_two_sides_that_arrive_together_match(transactional_db):
    load_master_data()
    together = Barrier(2)

    def at_once(sc, name):
        together.wait(20)
        return send(sc, name=name)

    def sides(sc):
        try:
            return [at_once(sc, f"N{attempt}") for attempt in range(15)]
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        sellers, buyers = pool.map(sides, "AB")
    assert statuses(*sellers, *buyers) == ["MT"] * 30
