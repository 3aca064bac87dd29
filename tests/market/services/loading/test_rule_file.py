"""Loading a file of rules."""

import pytest

from market.domain.values import parse_date
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.models import Bid, WindowExtension
from market.queries.lookups import load_rulebook
from market.services.loading.kinds import Completes, Load, read_file
from tests.market.support import LATE_MORNING, day_ahead_is_open
from tests.support import DAY, MORNING, SETTLED, at, converted_trade, load


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('da_close = "09:00"', "line 1, da_close: must lie between"),
        ("da_clsoe = 1", "line 1, da_clsoe: is not a setting"),
    ],
)
def test_a_bad_setting_is_refused(market, line, message):
    with pytest.raises(FileError, match=message):
        load("rules", line)

    assert not Bid.objects.exists()


def test_a_rule_file_as_people_type_it(market):
    load("rules", 'rt_price_minutes\xa0= "15"\rda_close = "11:00"')

    assert load_rulebook().on(parse_date(DAY)).rt_price_minutes == 15


def test_the_second_rule_set_takes_effect_from_a_date(market):
    load("rules", 'rule_set = "Later CAISO texts"', f"effective_from = {DAY}")
    before, after = (load_rulebook().on(parse_date(day)) for day in ("2026-07-14", DAY))

    assert before.da_close.hour == 12
    assert after.da_close.hour == 11
    assert after.rt_price_minutes == 15


pytestmark = pytest.mark.usefixtures("market")


@pytest.mark.parametrize(
    ("setting", "first", "cause", "holds_from"),
    [
        ('da_close = "10:15"', DAY, "close DA trading for 2026-07-15 at 2026-07-14 10:15", "2026-07-16"),
        ('da_close = "10:40"', DAY, "close DA trading", "2026-07-16"),
        # HE13 starts at 12:00. At 10:45 it is open, and 75 minutes before it has come.
        ("rt_close_minutes = 75", "2026-07-14", "close RT trading for 2026-07-14 HE13", "2026-07-15"),
        ("rt_open_minutes = 120", DAY, "shut RT trading for 2026-07-15 HE1, which is open", "2026-07-16"),
    ],
)
def test_a_file_that_would_cut_a_window_short_is_refused(setting, first, cause, holds_from):
    now = at("07-14 10:45") if "rt_close" in setting else LATE_MORNING

    with pytest.raises(FileError, match=f"line 2, effective_from: This would {cause}.* could hold is {holds_from}"):
        load("rules", setting, f"effective_from = {first}", now=now)

    assert load("rules", setting, f"effective_from = {holds_from}", now=now)


def test_a_close_may_move_to_a_time_still_to_come():
    load("rules", 'da_close = "10:41"', f"effective_from = {DAY}", now=LATE_MORNING)

    assert not day_ahead_is_open(at("07-14 10:41"))


def test_a_file_with_no_date_gets_the_first_that_can_hold_and_says_so():
    summary = load("rules", 'da_close = "10:15"', now=LATE_MORNING).summary

    assert summary.startswith("In force from trade date 2026-07-16. The file gives no date")
    assert day_ahead_is_open()


def test_a_file_says_when_a_later_set_takes_over():
    load("rules", 'name = "July"', "effective_from = 2026-07-01")

    assert "From 2026-07-01, 'July' holds instead." in load("rules", "rt_price_minutes = 15").summary


def test_a_queued_file_is_judged_when_it_is_stored():
    file = InputFile("rules.toml", f'da_close = "10:15"\neffective_from = {DAY}'.encode())
    commit = read_file(kind="rules", load=Load(file, MORNING, Completes.NOTHING), user=None)

    with pytest.raises(FileError, match="could hold is 2026-07-16"):
        commit(LATE_MORNING)


def test_an_extended_window_outlasts_an_earlier_close():
    for label in range(1, 25):
        where = {"market": "DA", "trade_date": DAY, "hour": label}
        WindowExtension.objects.create(**where, closes_at=at("07-14 12:30"), made_at=MORNING)
    load("rules", 'da_close = "10:15"', f"effective_from = {DAY}", now=LATE_MORNING)

    assert day_ahead_is_open(at("07-14 12:29"))


def test_a_rule_file_cannot_reach_back_into_closed_hours(market):
    converted_trade()

    with pytest.raises(FileError, match="change da_close for hours that have closed"):
        load("rules", 'da_close = "11:00"', f"effective_from = {DAY}", now=SETTLED)

    assert load("rules", 'da_close = "11:00"', now=SETTLED).summary == "In force from trade date 2026-07-16."
