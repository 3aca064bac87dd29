"""Balancing a set's base schedules."""

from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from ibaa.domain.balancing import Base, balanced, shortage_mw


@given(st.lists(st.tuples(st.sampled_from(["GEN", "LOAD", "IMPORT"]), st.integers(1, 10**5), st.integers(0, 10**5))))
def test_a_set_with_load_balances_exactly_within_its_limits(rows):
    units = [
        Base(str(n), role, Decimal(mw) / 1000, most_mw=Decimal(mw + up) / 1000) for n, (role, mw, up) in enumerate(rows)
    ]
    every = [*units, Base("town", "LOAD", Decimal(1))]
    result = balanced(every)
    assert shortage_mw(every, result) == 0
    assert all(0 <= result[each.resource_id] <= each.most_mw for each in every)
    assert all(result[each.resource_id] == each.mw for each in every if each.role == "IMPORT")
