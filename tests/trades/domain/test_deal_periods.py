"""Reading weekdays, and comparing periods by a few dates instead of by all."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from market.domain.hours import dates_through
from market.domain.master_data import Rulebook
from tests.support import MORNING
from trades.domain.deal_agreement import Overlap, overlap
from trades.domain.deal_periods import Period, Windows, parse_weekdays


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("friday, MON", "Mon;Fri"),
        ("Tues Thurs", "Tue;Thu"),
        ("Mon - Wed", "Mon;Tue;Wed"),
        ("Sat-Mon", "Mon;Sat;Sun"),
        ("Mon-Sun", ""),
        (" ", ""),
    ],
)
def test_weekdays_are_read_as_people_write_them(typed, read):
    assert parse_weekdays(typed) == read


@pytest.mark.parametrize("typed", ["T", "1;3", ";", "Mon-"])
def test_weekdays_are_never_guessed(typed):
    with pytest.raises(ValueError, match="Write days such as"):
        parse_weekdays(typed)


@st.composite
def periods(draw):
    first = draw(st.dates(date(2026, 7, 1), date(2026, 12, 31)))
    return Period(
        first_date=first,
        last_date=first + timedelta(days=draw(st.integers(0, 300))),
        hours=draw(st.sampled_from(["all", "peak", "offpeak", "3", "25", "2,3", "2-3", "12"])),
        days=draw(st.sampled_from(["", "Thu", "Fri", "Sun"])),
        mw=Decimal(draw(st.integers(1, 2))),
    )


@settings(max_examples=60)
@given(periods(), periods())
def test_a_few_dates_tell_what_every_date_would(one, other):
    def asked(period):
        days = (day for day in dates_through(*period.dates) if day >= date(2026, 7, 15))
        return {(day, label) for day in days for label in period.mw_on(day)}

    first, second = asked(one), asked(other)

    assert overlap([one], [other], Windows(Rulebook(), "DA", MORNING)) == Overlap(
        same_mw=bool(first & second) and one.mw == other.mw,
        other_mw=bool(first & second) and one.mw != other.mw,
        only_first=bool(first - second),
        only_second=bool(second - first),
    )
