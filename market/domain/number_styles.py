"""Decimal commas and thousands separators, decided on the evidence of a whole file."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

_A_HABIT = 20
_SPACED_GROUPS = re.compile(r"[+-]?\d{1,3}([ '\u2019\u00a0\u202f]\d{3})+([.,]\d+)?")
_COMMA_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_POINT_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_DECIMAL_POINT = re.compile(r"[+-]?\d*\.\d+([eE][+-]?\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NO_DOUBT = re.compile(r"-?\d+(\.(\d\d?|\d{4,}))?")


class AmbiguousNumberError(ValueError):
    def __init__(self, text: str) -> None:
        number = _bare(text)
        readings = f"{re.sub('[.,]', '.', number)} or {re.sub('[.,]', '', number)}"
        super().__init__(
            f"this could be {readings}. Use decimal points and no thousands separators, in a comma-separated file"
        )


def _bare(cell: str) -> str:
    """A number without a dollar sign, an accountant's brackets or trailing minus, or spaces between thousands."""
    cell = re.sub(r"^-\s+", "-", cell.replace("$", "").replace("\u2212", "-").strip())
    if re.fullmatch(r"[\d.,]+-", cell):
        cell = "-" + cell[:-1]
    if cell.startswith("(") and cell.endswith(")"):
        cell = "-" + cell[1:-1].strip()
    return re.sub(r"[^\d.,+-]", "", cell) if _SPACED_GROUPS.fullmatch(cell) else cell


class _Evidence(NamedTuple):
    """What the numbers that can be read only one way show of the file's habits."""

    decimal_points: bool
    decimal_commas: bool
    is_a_habit: bool

    @property
    def only_commas(self) -> bool:
        return self.decimal_commas and not self.decimal_points


class NumberStyle:
    """Rewrites one file's numbers plainly. `cells` gives them all, and is called only if one is in doubt."""

    def __init__(self, cells: Callable[[], Iterable[str]], delimiter: str) -> None:
        self._cells = cells
        self._delimiter = delimiter

    @cached_property
    def _evidence(self) -> _Evidence:
        has_points = False
        has_both_marks = False
        commas = 0
        for number in map(_bare, self._cells()):
            if _EITHER.fullmatch(number):
                if self._delimiter == "," and "." in number:
                    has_points = True
                continue
            if _DECIMAL_POINT.fullmatch(number) or _COMMA_GROUPS.fullmatch(number):
                has_points = True
            if _DECIMAL_COMMA.fullmatch(number) or _POINT_GROUPS.fullmatch(number):
                commas += 1
            if "," in number and "." in number:
                has_both_marks = True
        is_a_habit = has_both_marks or (commas >= _A_HABIT and not has_points)
        return _Evidence(decimal_points=has_points, decimal_commas=commas > 0, is_a_habit=is_a_habit)

    def _is_decimal(self, mark: str) -> bool | None:
        """Whether the mark in 1.000 or 1,000 is a decimal one. None: there is no telling.

        A lone 12,5 may be one person's slip, and must not move other rows a thousandfold. So going against
        the delimiter's own custom takes a number with both marks, such as 1.234,5, or many like it.
        """
        return self._is_point_decimal() if mark == "." else self._is_comma_decimal()

    def _is_point_decimal(self) -> bool | None:
        if self._delimiter == ",":
            return True
        seen = self._evidence
        if not seen.decimal_commas and (seen.decimal_points or self._delimiter != ";"):
            return True
        if seen.only_commas and seen.is_a_habit:
            return False
        return None

    def _is_comma_decimal(self) -> bool | None:
        seen = self._evidence
        if seen.only_commas and (seen.is_a_habit or self._delimiter != ","):
            return True
        if seen.decimal_commas:
            return None
        if self._delimiter == "," or (seen.decimal_points and (seen.is_a_habit or self._delimiter != ";")):
            return False
        return None

    def plain(self, cell: str) -> str:
        """The number with a decimal point and no thousands separator. Raises AmbiguousNumberError.

        What is no number comes back as it is, for its parser to refuse.
        """
        if _NO_DOUBT.fullmatch(cell):
            return cell
        number = _bare(cell)
        if _EITHER.fullmatch(number):
            mark = "." if "." in number else ","
            is_decimal = self._is_decimal(mark)
            if is_decimal is None:
                raise AmbiguousNumberError(cell)
            return number.replace(mark, "." if is_decimal else "")
        if (_POINT_GROUPS.fullmatch(number) or _DECIMAL_COMMA.fullmatch(number)) and self._evidence.only_commas:
            return number.replace(".", "").replace(",", ".")
        return number.replace(",", "") if _COMMA_GROUPS.fullmatch(number) else number
