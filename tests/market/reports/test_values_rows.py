"""Rows from a queryset's `values` or `values_list`, which may name their SC's column `sc`."""

import pytest

from market.models import Resource
from market.reports.visibility import without_other_scs


def test_another_scs_row_is_taken_out():
    rows = [{"sc": "A", "pmax_mw": 1}, {"sc": "B", "pmax_mw": 2}]
    assert without_other_scs(rows, "A") == [{"sc": "A", "pmax_mw": 1}]


@pytest.mark.parametrize("column", ["sc", "sc_id"])
@pytest.mark.parametrize("named", [False, True])
def test_another_scs_tuple_is_taken_out(market, column, named):
    rows = Resource.objects.values_list("resource_id", column, named=named)

    assert without_other_scs(rows, "A") == [("G", "A")]


def test_a_mappings_items_lose_the_key_with_the_row():
    by_name = {"own": {"sc_id": "A"}, "theirs": {"sc_id": "B"}}

    assert without_other_scs(by_name.items(), "A") == [("own", {"sc_id": "A"})]
