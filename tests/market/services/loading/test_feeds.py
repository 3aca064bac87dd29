"""Loading bids, schedules and costs."""

from decimal import Decimal

import pytest

from market.import_export.errors import FileError
from market.models import Bid, Cost
from tests.support import DAY, load


@pytest.mark.parametrize(
    ("kind", "lines", "message"),
    [
        ("bids", [f"DA,{DAY},1,G,5", f"DA,{DAY},25,G,5"], "line 3, hour: 2026-07-15 has no hour 25"),
        ("bids", [f"DA,{DAY},1,G,5", f"DA,{DAY},1,G,6"], "line 3: line 2 has a different value"),
        ("bids", [f"DA,{DAY},1,G,"], "line 2, mw: is empty"),
        ("bids", [f"DA,{DAY},1,G,1,5"], "line 2: has 6 cells under 5 headings"),
        ("schedules", [f"RT,{DAY},1,{n},G,5" for n in (1, 2, 4)], "line 2, interval: G in 2026-07-15 HE1 has 1, 2, 4"),
    ],
)
def test_a_bad_file_is_refused_whole(market, kind, lines, message):
    with pytest.raises(FileError, match=message):
        load(kind, *lines)

    assert not Bid.objects.exists()


def test_a_computed_cost_loads(market):
    load("costs", f"{DAY},1,SPT,333.3333333333333,1")

    assert Cost.objects.get().cost == Decimal("333.333333")
