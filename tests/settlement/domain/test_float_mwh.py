"""MWh that a plugin gives as a float."""

from decimal import Decimal

import pytest

from settlement.domain import money


@pytest.mark.parametrize(("mwh", "expected"), [(1.005, "1.01"), (-1.005, "-1.01"), (2.5, "2.50")])
def test_float_mwh_are_rounded_as_they_were_written(mwh, expected):
    assert money.amount(mwh, Decimal(1)) == Decimal(expected)
