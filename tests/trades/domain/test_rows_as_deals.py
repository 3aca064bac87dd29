import pytest

from market.queries.lookups import load_rulebook
from tests.support import MORNING, row
from trades.domain.rows import numbered
from trades.domain.rows_as_deals import as_deals

pytestmark = pytest.mark.usefixtures("market")


def shapes(*rows):
    deals = [each.row for each in as_deals(numbered(rows), load_rulebook(), MORNING)]
    return [(each.start_date, each.end_date, each.hours, each.days, each.hourly_mw or each.mw) for each in deals]


def test_a_row_for_each_hour_of_each_weekday_makes_one_deal():
    rows = [row(trade_date=f"2026-08-{day:02}", hour=hour) for day in (3, 5, 10, 12) for hour in "78"]

    assert shapes(*rows) == [("2026-08-03", "2026-08-12", "7-8", "Mon;Wed", "10")]


def test_a_later_row_overrides_only_its_own_hour():
    days = row(trade_date="2026-08-03", end_date="2026-08-04", hour="7-8")

    assert shapes(days, row(trade_date="2026-08-04", hour="8", mw="5")) == [
        ("2026-08-03", "2026-08-03", "7-8", "", "10"),
        ("2026-08-04", "2026-08-04", "", "", {"7": "10", "8": "5"}),
    ]


def test_single_hours_do_not_take_in_hour_25():
    rows = [row(trade_date=day, hour=hour) for day in ("2026-10-31", "2026-11-01") for hour in "23"]

    assert shapes(*rows) == [("2026-10-31", "2026-11-01", "", "", {"2": "10", "3": "10"})]


def test_a_row_of_several_years_is_one_deal():
    assert shapes(row(end_date="2030-12-31", hour="peak")) == [("2026-07-15", "2030-12-31", "peak", "", "10")]


@pytest.mark.parametrize("change", [{"trade_date": "2026-07-21"}, {"action": "cancel"}, {"mw": "x"}, {"mw": "-1"}])
def test_an_open_row_a_cancel_and_a_bad_row_make_no_deal(change):
    assert shapes(row(**{"trade_date": "2026-08-03"} | change)) == []
