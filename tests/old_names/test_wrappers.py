"""The released way to read a trade's hours, called by its released names."""

from importlib import import_module

import pytest

from tests.support import member, send
from trades.models import Trade

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.fixture
def reading():
    return import_module("trades.reading")


@pytest.fixture
def trade(market, reading):
    """A sells B 10 MW in HE1 and HE2. Each side has a reference and a contract price of its own."""
    for hour in ("2", "1"):
        send("A", hour=hour, reference="OF-A", contract_price="31")
        send("B", hour=hour, reference="OF-B", contract_price="32")
    return reading.with_hours(Trade.objects.all()).get()


def test_with_hours_loads_the_hours_in_time_order(trade, django_assert_num_queries):
    with django_assert_num_queries(0):
        assert [each.hour for each in trade.hours.all()] == [1, 2]


def test_with_hours_loads_the_references_and_contract_prices(trade, django_assert_num_queries):
    with django_assert_num_queries(0):
        assert [side.reference for side in trade.referenced_sides] == ["OF-A", "OF-A", "OF-B", "OF-B"]
        assert [each.price for each in trade.contract_prices.all()] == [32, 32, 31, 31]


@pytest.mark.parametrize(
    ("sc_ids", "reference", "contract_price"),
    [(["A"], "OF-A", 31), (["B"], "OF-B", 32), (["A", "B"], "OF-A", 31), (["C"], "", None)],
    ids=["seller", "buyer", "both", "neither"],
)
def test_hours_seen_by_gives_the_shared_figures_and_only_the_users_private_values(
    reading, trade, sc_ids, reference, contract_price
):
    hours = reading.hours_seen_by(member(*sc_ids), trade)

    assert [each.hour for each in hours] == [1, 2]
    assert [each.figures.from_mw for each in hours] == [10, 10]
    assert {each.reference for each in hours} == {reference}
    assert {each.contract_price for each in hours} == {contract_price}
