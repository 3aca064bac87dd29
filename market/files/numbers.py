"""Decimal commas and thousands separators, decided on the evidence of a whole file."""

import re
from collections.abc import Callable, Collection

_SPACED_GROUPS = re.compile(r"[+-]?\d{1,3}([ '\u2019\u00a0\u202f]\d{3})+([.,]\d+)?")
_COMMA_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_POINT_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_DECIMAL_POINT = re.compile(r"[+-]?\d*\.\d+([eE][+-]?\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def _bare(cell: str) -> str:
    """Without a dollar sign, an accountant's brackets or spaces between thousands."""
    cell = cell.replace("$", "").replace("\u2212", "-").strip()
    if cell.startswith("(") and cell.endswith(")"):
        cell = "-" + cell[1:-1].strip()
    return re.sub(r"[^\d.,+-]", "", cell) if _SPACED_GROUPS.fullmatch(cell) else cell


def number_cleaner(cells: Collection[str], delimiter: str) -> Callable[[str], str]:
    """A function that rewrites this file's numbers plainly.

    What could be read two ways comes out as no number, so the parser refuses it by name.
    """
    bare = {_bare(cell) for cell in cells}
    if delimiter != ";" and not any("," in cell for cell in bare):
        return _bare
    # In a comma-separated file, 1.234 is a decimal as it stands.
    telling = [c for c in bare if not _EITHER.fullmatch(c) or (delimiter == "," and "." in c)]
    points = any(_DECIMAL_POINT.fullmatch(cell) or _COMMA_GROUPS.fullmatch(cell) for cell in telling)
    commas = any(
        _DECIMAL_COMMA.fullmatch(cell) or (_POINT_GROUPS.fullmatch(cell) and not _EITHER.fullmatch(cell))
        for cell in telling
    )
    # A lone 12,5 may be one person's slip, and must not move other rows a thousandfold. So reading 1.000 or
    # 1,000 against the delimiter's own custom takes a number with both marks, such as 1.234,5.
    has_both_marks = any("," in cell and "." in cell for cell in bare)
    only_commas, only_points = commas and not points, points and not commas
    is_decimal = {
        ".": delimiter == "," or (not commas and (points or delimiter != ";")),
        ",": only_commas and (delimiter != "," or has_both_marks),
    }
    is_grouping = {
        ".": only_commas and has_both_marks,
        ",": not commas if delimiter == "," else only_points and (delimiter != ";" or has_both_marks),
    }

    def clean(cell: str) -> str:
        number = _bare(cell)
        if _EITHER.fullmatch(number):
            mark = number[-4]
            small, large = number.replace(mark, "."), number.replace(mark, "")
            return small if is_decimal[mark] else large if is_grouping[mark] else f"{small} or {large}"
        if only_commas and (_POINT_GROUPS.fullmatch(number) or _DECIMAL_COMMA.fullmatch(number)):
            return number.replace(".", "").replace(",", ".")
        return number.replace(",", "") if _COMMA_GROUPS.fullmatch(number) else number

    return clean
