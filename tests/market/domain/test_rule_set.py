"""Windows on the day when the clocks go back."""

from datetime import date

from market.domain.hours import Hour, pacific_text
from market.domain.rule_set import Rules

LONG = date(2026, 11, 1)


def test_real_time_opens_24_elapsed_hours_before_across_a_clock_change():
    opens_at = Rules().opens_at("RT", Hour(LONG, 12))

    assert pacific_text(opens_at) == "2026-10-31 12:00 PDT"


def test_real_time_closes_for_the_repeated_hour_before_the_clocks_go_back():
    closes_at = Rules().closes_at("RT", Hour(LONG, 25))

    assert pacific_text(closes_at) == "2026-11-01 01:15 PDT"
