"""The interface's small functions, given what a stranger would give them."""

from decimal import Decimal
from fractions import Fraction

import pytest

from intersc.interface import amount, columns, display_price

VALUES = ["On peak", "off-peak", "Super_peak", "A - B", "N/A", "-1", "1"]


@pytest.mark.parametrize("value", VALUES)
def test_a_choice_takes_its_own_values(value):
    assert columns.choice("kind", VALUES).parse(value) == value


@pytest.mark.parametrize(
    ("cell", "value"),
    [("ON-PEAK", "On peak"), (" off  peak ", "off-peak"), ("super peak", "Super_peak"), ("HEAVY LOAD", "On peak")],
)
def test_a_choice_takes_other_spellings(cell, value):
    assert columns.choice("kind", VALUES, {"heavy-load": "On peak"}).parse(cell) == value


@pytest.mark.parametrize("value", ["a-b", "a b", "mW", "MW"])
def test_values_that_are_nearly_the_same_stay_apart(value):
    assert columns.choice("kind", ["a-b", "a b", "mW", "MW"]).parse(value) == value


def test_a_cell_that_could_be_two_values_is_refused():
    with pytest.raises(ValueError, match="'a_b' could be a-b or a b"):
        columns.choice("kind", ["a-b", "a b"]).parse("a_b")


def test_a_choice_may_be_of_numbers():
    assert columns.choice("option", [1, 2]).parse("2") == 2


@pytest.mark.parametrize(
    ("mwh", "price", "expected"),
    [
        (Decimal(1), Decimal("1.005"), "1.01"),
        (Decimal("2.5"), Decimal("-0.01"), "-0.03"),
        (3, 7, "21.00"),
        (Fraction(1, 3), Fraction(1, 2), "0.17"),
    ],
)
def test_an_amount_takes_any_exact_number(mwh, price, expected):
    assert str(amount(mwh, price)) == expected


def test_an_amount_refuses_a_float_price():
    with pytest.raises(TypeError, match="not an exact number"):
        amount(Decimal(1), 1.005)


@pytest.mark.parametrize(("price", "expected"), [(Decimal("1.000005"), "1.00001"), (7, "7.00000")])
def test_a_displayed_price_takes_any_exact_number(price, expected):
    assert str(display_price(price)) == expected
