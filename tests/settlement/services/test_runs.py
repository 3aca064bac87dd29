from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from market.services.stages import run_due_work
from settlement.models import Line, Statement
from settlement.queries.statements import lines_of
from tests.support import DAY, SETTLED, agree, load


def settled(sc="A"):
    run_due_work(SETTLED)
    return Statement.objects.latest_versions().get(sc=sc)


def test_an_hour_that_lacks_an_interval_is_held_until_it_arrives(market):
    agree(market="RT", mw="3")
    load("prices", *(f"2026-07-15T07:{minute:02}Z,NP15,RTM,LMP,10" for minute in range(0, 55, 5)))
    [line] = lines_of(settled())
    assert (line.price, line.amount) == (None, None)
    assert "11 of this hour's 12" in line.note
    load("prices", "2026-07-15T07:55Z,NP15,RTM,LMP,10.02")
    # 3 x 120.02 / 12 is 30.005 exactly.
    assert (settled().version, settled().net_amount, settled("B").net_amount) == (
        2,
        Decimal("30.01"),
        Decimal("-30.01"),
    )
    with pytest.raises(DatabaseError, match="never changed"), transaction.atomic():
        Line.objects.update(amount=0)


def test_the_15_minute_price_and_the_ancillary_sign_are_settings(market):
    load("rules", "rt_price_minutes = 15", "ancillary_from_sc_pays = true")
    load("prices", *(f"2026-07-15T07:{minute:02}Z,NP15,RTPD,LMP,{minute}" for minute in (0, 15, 30, 45)))
    load("costs", f"{DAY},1,SPT,100,50", f"{DAY},1,UCT,100,50", f"{DAY},1,RUT,100,0")
    agree(market="RT")
    for product in ("SRT", "UCT", "RUT"):
        agree(product=product, market="RT", location="")
    amounts = {line.charge: line.amount for line in lines_of(settled())}
    assert amounts == {"ENERGY": 225, "SPT": 20, "UCT": -20, "RUT": None}
