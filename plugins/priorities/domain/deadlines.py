"""How far ahead the master file must be changed."""

from datetime import date, timedelta

from intersc.interface import is_nerc_holiday

BUSINESS_DAYS_AHEAD = 5
DAYS_BEFORE_THE_MONTH = 45
_FIRST_MONTHS = (date(2021, 7, 1), date(2021, 8, 1))
_DUE_FOR_FIRST_MONTHS = date(2021, 6, 29)


def earliest_change(today: date) -> date:
    """The fifth business day after today."""
    later = (today + timedelta(days=count) for count in range(1, 20))
    return [day for day in later if day.weekday() < 5 and not is_nerc_holiday(day)][BUSINESS_DAYS_AHEAD - 1]


def next_month(month: date) -> date:
    return (month.replace(day=1) + timedelta(days=31)).replace(day=1)


def registration_due(month: date) -> date:
    return _DUE_FOR_FIRST_MONTHS if month in _FIRST_MONTHS else month - timedelta(days=DAYS_BEFORE_THE_MONTH)


def earliest_month(today: date) -> date:
    """The first month for which a wheel can still be registered."""
    month = next_month(today)
    while registration_due(month) < today:
        month = next_month(month)
    return month
