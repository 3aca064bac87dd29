"""Which price holds when files differ. The prices are made up."""

from itertools import permutations

import pytest

from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.price_reports import read_prices
from market.models import Price, PriceSpan
from tests.market.price_files import EARLY, END, LATE, MIDDLE, OASIS, START, assumed, load_prices, stated, xml, zipped


def holding():
    """Each interval's LMP, in time order."""
    latest = dict(Price.objects.order_by("id").values_list("starts_at", "lmp"))
    return [latest[start] for start in sorted(latest)]


@pytest.mark.parametrize("order", list(permutations([EARLY, MIDDLE, LATE])))
def test_the_latest_download_holds_in_any_order_even_where_it_changed_nothing(market, order):
    for name in order:
        load_prices(name, stated({EARLY: 30, MIDDLE: 45, LATE: 30}[name]))

    assert holding() == [30]


def test_an_older_download_is_left_out_and_both_files_are_named(market):
    load_prices(LATE, stated(45))
    summary = load_prices(EARLY, stated(30))

    assert "0 corrected, 0 already stored, 1 left out" in summary
    assert f"{EARLY} is an older download than {LATE}" in summary


def test_an_older_download_still_corrects_what_a_later_one_did_not_cover(market):
    load_prices(EARLY, stated(30, starts=[END]))
    load_prices(LATE, stated(50, starts=[START, "2026-07-15T09:00Z"]))
    load_prices(MIDDLE, stated(45, starts=[START, END]))

    assert holding() == [50, 45, 50]


def test_an_older_download_does_not_change_a_component(market):
    load_prices(LATE, OASIS)
    load_prices(EARLY, OASIS.replace(",30\n", ",29\n"))

    assert Price.objects.get().energy == 30


def test_a_price_stored_with_no_span_goes_by_its_files_name(market):
    load_prices(LATE, stated(45))
    PriceSpan.objects.all().delete()
    load_prices(EARLY, stated(30))

    assert holding() == [45]


@pytest.mark.parametrize("names", [("a.csv", "b.csv"), (LATE, "b.csv"), ("a.csv", EARLY)])
def test_where_nothing_gives_the_order_the_last_holds_and_both_are_named(market, names):
    first, second = names
    load_prices(first, stated(30))

    assert f"{second} and {first} disagree on 1 price" in load_prices(second, stated(45))
    assert holding() == [45]


def test_an_xml_reports_header_gives_its_time(market):
    def made(day, lmp):
        return xml(items=[("LMP_PRC", lmp)]).replace('"x">', f'"x"><m:TimeDate>2026-07-{day}T12:00:00Z</m:TimeDate>')

    load_prices("a.xml", made(20, 45))
    load_prices("b.xml", made(16, 30))
    assert holding() == [45]


@pytest.mark.parametrize("order", [(EARLY, LATE), (LATE, EARLY)])
def test_in_a_zip_the_later_download_holds(market, order):
    summary = load_prices("all.zip", zipped(**{name: stated(45 if name == LATE else 30) for name in order}))

    assert holding() == [45]
    assert f"all.zip/{LATE} is a later download than all.zip/{EARLY}, and corrects 1 price" in summary


def test_each_member_of_a_zip_keeps_its_own_time(market):
    load_prices("all.zip", zipped(**{EARLY: stated(30, starts=[START]), LATE: stated(50, starts=[END])}))
    load_prices(MIDDLE, stated(45, starts=[START, END]))

    assert holding() == [45, 50]


def test_a_renamed_member_takes_its_archives_time(market):
    load_prices(LATE.replace(".csv", ".zip"), zipped(prices=stated(45)))
    load_prices(EARLY, stated(30))

    assert holding() == [45]


def test_a_corrected_lmp_does_not_take_the_components_of_the_one_it_corrects():
    files = {EARLY: OASIS, LATE: stated(45).replace("NODE,DAM", "N 1,DAM")}
    [(_, values)] = read_prices(InputFile("all.zip", zipped(**files)))

    assert values == (45, None, None, None, None)


def test_a_later_download_that_contradicts_itself_is_refused():
    files = {EARLY: stated(30), LATE: f"{stated(45)}\n{stated(46)}"}

    with pytest.raises(FileError, match="line 4: line 2 has a different value"):
        read_prices(InputFile("all.zip", zipped(**files)))


@pytest.mark.parametrize("order", [(EARLY, LATE), (LATE, EARLY)], ids=["stated first", "assumed first"])
def test_a_stated_market_beats_an_assumed_one_however_late_that_was_downloaded(market, order):
    files = {EARLY: stated(30), LATE: assumed(88)}

    _, summary = [load_prices(name, files[name]) for name in order]

    assert holding() == [30]
    assert f"{LATE} does not state its market, and differs from {EARLY}" in summary


@pytest.mark.parametrize("order", [("a", "b"), ("b", "a")], ids=["stated first", "assumed first"])
def test_in_a_zip_a_stated_market_beats_an_assumed_one(market, order):
    files = {"a": stated(30), "b": assumed(88)}

    load_prices("all.zip", zipped(**{name: files[name] for name in order}))

    assert holding() == [30]


def test_an_assumed_market_is_said(market):
    assert "the 60-minute prices were assumed to be DA" in load_prices("a.csv", assumed(88))


def test_a_name_that_goes_against_the_assumed_market_is_pointed_out(market):
    assert "The name suggests real time" in load_prices("lmp_real_time_hourly.csv", assumed(88))


def test_an_assumed_market_does_not_change_a_price_that_was_itself_assumed(market):
    load_prices("a.csv", assumed(30))

    assert "What was stored holds" in load_prices("b.csv", assumed(88))
    assert holding() == [30]
