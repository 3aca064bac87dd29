"""Rows from a queryset's `values`, which names their SC's column `sc`."""

from market.reports.visibility import without_other_scs


def test_another_scs_row_is_taken_out():
    rows = [{"sc": "A", "pmax_mw": 1}, {"sc": "B", "pmax_mw": 2}]
    assert without_other_scs(rows, "A") == [{"sc": "A", "pmax_mw": 1}]
