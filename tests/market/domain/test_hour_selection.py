"""Which hours a text such as "1-24" or "peak" picks."""

from datetime import date

import pytest

from market.domain.hour_selection import is_nerc_holiday, parse_hour_selection
from market.domain.hours import dates_through

LONG, SHORT, MONDAY = date(2026, 11, 1), date(2026, 3, 8), date(2026, 7, 13)


@pytest.mark.parametrize(
    ("text", "day", "labels"),
    [
        ("1-24", LONG, [1, 2, 25, *range(3, 25)]),
        ("all", SHORT, [1, 2, *range(4, 25)]),
        ("7\u20118", MONDAY, [7, 8]),
        ("7\u00a0\u2013\u00a08", MONDAY, [7, 8]),
        ("7\u20148", MONDAY, [7, 8]),
        ("2-3", LONG, [2, 25, 3]),
        ("3-5", SHORT, [4, 5]),
        ("HE07; 9,7", MONDAY, [7, 9]),
        ("1.20E+01", MONDAY, [12]),
        ("Peak", MONDAY, list(range(7, 23))),
        ("off-peak", MONDAY, [1, 2, 3, 4, 5, 6, 23, 24]),
        ("peak", LONG, []),
    ],
)
def test_a_selection_gives_the_days_hours_in_clock_order(text, day, labels):
    assert parse_hour_selection(text).labels_on(day) == labels


def test_nerc_holidays_move_from_a_sunday_but_not_from_a_saturday():
    found = [f"{day:%m-%d}" for day in dates_through(date(2027, 1, 1), date(2027, 12, 31)) if is_nerc_holiday(day)]

    assert found == ["01-01", "05-31", "07-04", "07-05", "09-06", "11-25", "12-25"]
