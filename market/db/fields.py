"""The field in which MW, prices and money are stored exactly."""

from decimal import Decimal
from functools import cache, partial
from typing import Any

from django.db import models

from market.memo import Memo


def _whole_number(places: int, value: Any) -> int | None:
    if value is None:
        return None
    scaled = Decimal(str(value) if isinstance(value, float) else value).scaleb(places)
    if scaled != scaled.to_integral_value():
        raise ValueError(f"{value} has more than {places} decimals.")
    return int(scaled)


def _decimal(places: int, whole: int | None) -> Decimal | None:
    if whole is None:
        return None
    if abs(whole) >= 2**63:  # SQLite has gone over to floats
        raise OverflowError("The result is too large for the database to work out exactly.")
    return Decimal(whole).scaleb(-places)


@cache
def decimals(places: int) -> Memo[int | None, Decimal | None]:
    """The Decimal for each whole number that a field with that many places stores."""
    return Memo(partial(_decimal, places))


@cache
def _whole_numbers(places: int) -> Memo[Any, int | None]:
    return Memo(partial(_whole_number, places))


class ExactField(models.DecimalField):
    """A Decimal stored as a scaled integer, because SQLite would keep and sum a DecimalField as a float.

    `market.db.expressions` keeps the scale right in query expressions.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.setdefault("max_digits", 18)
        super().__init__(*args, **kwargs)

    @property
    def whole_numbers(self) -> Memo[Any, int | None]:
        return _whole_numbers(self.decimal_places)

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, value: int | None, expression: Any, connection: Any) -> Decimal | None:
        return decimals(self.decimal_places)[value]

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> int | None:
        return self.whole_numbers[self.to_python(value)]

    def get_db_prep_save(self, value: Any, connection: Any) -> Any:
        if hasattr(value, "as_sql"):
            from market.db.expressions import fitted_to  # it imports this module

            return fitted_to(self, value)
        return super().get_db_prep_save(value, connection)


class StoredForm(models.ExpressionWrapper):
    """An expression whose scale is deliberately left as it is stored."""


def stored_form(name: str) -> models.Expression:
    """Reads an ExactField as the whole number that is stored."""
    return StoredForm(models.F(name), models.BigIntegerField())
