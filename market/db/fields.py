from decimal import Decimal
from typing import Any

from django.db import models


class ExactField(models.DecimalField):
    """A Decimal stored as a scaled integer, because SQLite would keep and sum a DecimalField as a float."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.setdefault("max_digits", 18)
        super().__init__(*args, **kwargs)

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, value: int | None, expression: Any, connection: Any) -> Decimal | None:
        return None if value is None else Decimal(value).scaleb(-self.decimal_places)

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> int | None:
        if value is None:
            return None
        scaled = self.to_python(value).scaleb(self.decimal_places)
        if scaled != scaled.to_integral_value():
            raise ValueError(f"{self.name}: {value} has more than {self.decimal_places} decimals.")
        return int(scaled)


def stored_form(name: str) -> models.Expression:
    """Reads an ExactField as the whole number that is stored."""
    return models.ExpressionWrapper(models.F(name), models.BigIntegerField())
