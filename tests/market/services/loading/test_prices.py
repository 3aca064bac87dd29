"""Storing prices, and their corrections. The prices are made up."""

from decimal import Decimal

from market.models import Price
from tests.market.price_files import END, OASIS, START, load_prices
from tests.support import HEADERS, load_lmps

ONLY_LMP = f"{HEADERS['prices']}\n{START},N 1,DAM,LMP,1031.5\n{END},N 1,DAM,LMP,\n"


def test_the_summary_counts_new_prices_empty_intervals_and_unknown_nodes(market):
    summary = load_prices("first", ONLY_LMP)

    assert "1 new prices" in summary
    assert "1 intervals have no LMP" in summary
    assert "1 of the nodes are not locations in the portal (N 1)" in summary


def test_overlaps_double_nothing_and_a_correction_is_a_version_with_its_source(market):
    load_prices("first", ONLY_LMP)

    fuller = load_prices("fuller", OASIS)
    again = load_prices("again", ONLY_LMP)
    correction = load_prices("correction", ONLY_LMP.replace("1031.5", "0"))

    assert "1 have new components" in fuller
    assert "0 new prices, 0 corrected, 1 already stored" in again
    assert "1 corrected" in correction
    assert list(Price.objects.order_by("id").values_list("source__name", "lmp", "energy")) == [
        ("first", Decimal("1031.5"), None),
        ("fuller", Decimal("1031.5"), 30),
        ("correction", 0, None),
    ]


def test_an_old_file_that_undoes_a_correction_says_so(market):
    original = load_lmps(node="NODE", lmp=10)
    correction = load_lmps(node="NODE", lmp=11)
    original_again = load_lmps(node="NODE", lmp=10)

    assert "go back" not in original.summary
    assert "go back" not in correction.summary
    assert "go back" in original_again.summary
