"""Numbers in which a comma or a point could mark either thousands or decimals."""

import pytest

from market.domain.number_styles import AmbiguousNumberError, NumberStyle


@pytest.mark.parametrize(
    ("delimiter", "cell", "elsewhere", "read_as"),
    [
        (",", "1,000", "5", "1000"),
        (",", "14.458", "12,5", "14.458"),
        (";", "14,458", "12,5", "14.458"),
        (";", "14.458", "12.5", "14.458"),
        (";", "14.458", "1.200,5", "14458"),
        ("\t", "14.458", "5", "14.458"),
    ],
)
def test_a_doubtful_number_is_read_in_the_style_of_its_file(delimiter, cell, elsewhere, read_as):
    style = NumberStyle(lambda: [cell, elsewhere], delimiter)

    assert style.plain(cell) == read_as


@pytest.mark.parametrize(
    ("delimiter", "cell", "elsewhere", "could_be"),
    [
        (",", "1,000", "12,5", "1.000 or 1000"),
        (";", "14.458", "12,5", "14.458 or 14458"),
        (";", "14,458", "12.5", "14.458 or 14458"),
    ],
)
def test_one_odd_number_cannot_move_another_a_thousandfold(delimiter, cell, elsewhere, could_be):
    style = NumberStyle(lambda: [cell, elsewhere], delimiter)

    with pytest.raises(AmbiguousNumberError, match=could_be):
        style.plain(cell)
