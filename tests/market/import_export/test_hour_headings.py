"""Headings that may be meant for an hour's column."""

import pytest

from market.import_export.hour_headings import looks_like_an_hour


@pytest.mark.parametrize("heading", ["X3", "X2.1", "Period 3", "Interval 3", "H3z"])
def test_beside_other_hours_a_numbered_heading_may_be_one(heading):
    assert looks_like_an_hour(heading, by_number_alone=True)


@pytest.mark.parametrize("heading", ["X", "X.1", "Period", "Note 1"])
def test_beside_other_hours_an_unrelated_heading_is_none(heading):
    assert not looks_like_an_hour(heading, by_number_alone=True)


@pytest.mark.parametrize("heading", ["H2O", "Period 3"])
def test_in_a_table_with_a_row_for_each_hour_it_takes_a_word_for_hour(heading):
    assert not looks_like_an_hour(heading, by_number_alone=False)
