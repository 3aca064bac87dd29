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
    """Without a dollar sign, an accountant's brackets or trailing minus, or spaces between thousands."""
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
        self._cells, self._delimiter = cells, delimiter

    @cached_property
    def _evidence(self) -> _Evidence:
        points = both = False
        commas = 0
        for number in map(_bare, self._cells()):
            if _EITHER.fullmatch(number):
                points |= self._delimiter == "," and "." in number
                continue
            points |= bool(_DECIMAL_POINT.fullmatch(number) or _COMMA_GROUPS.fullmatch(number))
            commas += bool(_DECIMAL_COMMA.fullmatch(number) or _POINT_GROUPS.fullmatch(number))
            both |= "," in number and "." in number
        return _Evidence(points, commas > 0, both or (commas >= _A_HABIT and not points))

    def _is_decimal(self, mark: str) -> bool | None:
        """Whether the mark in 1.000 or 1,000 is a decimal one. None: there is no telling.

        A lone 12,5 may be one person's slip, and must not move other rows a thousandfold. So going against
        the delimiter's own custom takes a number with both marks, such as 1.234,5, or many like it.
        """
        if mark == "." and self._delimiter == ",":
            return True
        points, commas, both = self._evidence
        if mark == ".":
            if not commas:
                return True if points or self._delimiter != ";" else None
            return False if both and not points else None
        if commas:
            return True if not points and (both or self._delimiter != ",") else None
        return False if self._delimiter == "," or (points and (both or self._delimiter != ";")) else None

    def plain(self, cell: str) -> str:
        """Raises AmbiguousNumberError. What is no number comes back as it is, for its parser to refuse."""
        if _NO_DOUBT.fullmatch(cell):
            return cell
        number = _bare(cell)
        if _EITHER.fullmatch(number):
            if (is_decimal := self._is_decimal(mark := number[-4])) is None:
                raise AmbiguousNumberError(cell)
            return number.replace(mark, "." if is_decimal else "")
        if (_POINT_GROUPS.fullmatch(number) or _DECIMAL_COMMA.fullmatch(number)) and self._evidence.only_commas:
            return number.replace(".", "").replace(",", ".")
        return number.replace(",", "") if _COMMA_GROUPS.fullmatch(number) else number
