"""The page that compares the three pricing options."""

import pytest

from tests.ibaa.support import load_prices, page

pytestmark = pytest.mark.usefixtures("ibaa")


@pytest.fixture
def comparison(signed_in):
    load_prices()
    return page(signed_in("A"), "prices", hour=1)


def test_the_comparison_shows_all_three_options(comparison):
    imported, exported = comparison["routes"][2:4]
    assert imported["option_1_price"] == "40.00"
    assert imported["option_2_price"] == "35.50"
    assert imported["option_3_price"] == "10.00"
    assert imported["worse_off"] == ""
    assert exported["worse_off"] == "Option 1 charges 30.00 more; Option 2 charges 25.50 more"


@pytest.mark.parametrize(
    ("index", "point", "option_1_price", "dispatch_value", "worse_off"),
    [
        (0, "Cottonwoo", "89.66", "90.73", "Option 1 pays 1.07 less"),
        (6, "Tracy 230", "94.05", "90.73", ""),
        (7, "Tracy 230", "91.56", "93.55", "Option 1 pays 1.99 less"),
    ],
)
def test_the_comparison_shows_the_papers_table(comparison, index, point, option_1_price, dispatch_value, worse_off):
    row = [each for each in comparison["paper"] if each["aggregation"] == "WAPA Gen"][index]
    assert row["scheduling_point"].startswith(point)
    assert row["option_1_price"] == option_1_price
    assert row["dispatch_value"] == dispatch_value
    assert row["worse_off"] == worse_off
