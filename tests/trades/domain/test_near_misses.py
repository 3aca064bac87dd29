import pytest

from tests.support import get, send, statuses
from tests.trades.support import accept
from trades.models import Trade, TradeHour

MINE = {"name": "N", "hour": "1-2"}
NEAR_MISSES = [
    ({"mw": "11"}, ["mw"]),
    ({"hour": "2-3"}, ["hour"]),
    ({"name": "M"}, ["name"]),
    ({"location": "LAP"}, ["location"]),
    ({"from_sc": "B", "to_sc": "A"}, ["direction"]),
    ({"location": "LAP", "mw": "11"}, ["location", "mw"]),
]


def near_misses(client):
    """Those of the first trade that was sent."""
    return get(client, f"trades/{Trade.objects.earliest('pk').pk}/near-misses")


@pytest.mark.parametrize(("theirs", "differences"), NEAR_MISSES)
def test_a_near_miss_names_what_differs(signed_in, theirs, differences):
    send("A", **MINE)
    send("B", **MINE | theirs)

    [miss] = near_misses(signed_in("A"))

    assert miss["differences"] == differences


@pytest.mark.parametrize("theirs", [theirs for theirs, _ in NEAR_MISSES])
def test_taking_theirs_leaves_nothing_unmatched(signed_in, theirs):
    send("A", **MINE)
    their_sides = send("B", **MINE | theirs)
    seller = signed_in("A")
    [miss] = near_misses(seller)

    accept(seller, miss["theirs"], instead_of={name: miss["mine"][name] for name in ("trade_id", "version")})

    assert statuses(their_sides) == ["MT", "MT"]
    assert not TradeHour.objects.filter(status="U").exists()


@pytest.mark.parametrize("difference", [{"mw": "11"}, {"location": "LAP"}, {"hour": "5"}])
def test_another_name_and_a_second_difference_make_another_deal(signed_in, difference):
    send("A", **MINE)
    send("B", **MINE | {"name": "M"} | difference)

    assert near_misses(signed_in("A")) == []
