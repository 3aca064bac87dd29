"""Markets that several of these folders start from."""

import pytest

from tests.ibaa.support import load_ibaa, table
from tests.support import agree, load_bids, load_lmps, load_schedules, physical


@pytest.fixture
def standing(market):
    """A sells B two hours at the hub, and one hour of 150 MW at G."""
    load_bids(mw=200)
    load_schedules(mw=100)
    load_lmps({"node": "NODE", "lmp": 10}, {"node": "NP15", "lmp": 12})
    agree(name="Hub", hour="1-2")
    physical("A", "B", mw=150, name="Plant")


@pytest.fixture
def in_an_ibaa(market):
    load_ibaa()
    table("areas", "ibaa,agreement", "Y,Letter 12")
    agree("D", "B", product="PHY", location="U2", name="N")
