import pytest

from tests.settlement.support import statement_path
from tests.support import converted_trade, get


@pytest.mark.parametrize(("sc", "cost"), [("A", "80.00"), ("B", "-80.00")])
def test_what_conversion_cost_each_side(signed_in, sc, cost):
    converted_trade()  # 40 MW at $12 rather than $10

    [found] = get(signed_in(sc), f"{statement_path(sc)}/conversions")

    assert found["node"] == "NODE"
    assert found["hub"] == "NP15"
    assert found["cost"] == cost
