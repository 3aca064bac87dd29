"""Tables whose rows hold from one trade date to another, or for one hour."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any, Self

from django import forms
from django.apps import apps
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from simple_history.models import HistoricalRecords

from market.db.append_only import AppendOnly
from market.db.fields import ExactField
from market.domain.codes import MAX_CODE_LENGTH, ByCode, fold
from market.domain.hours import FIRST_DATE, LAST_DATE, Hour
from market.domain.values import LARGEST, MW_PLACES
from market.models.master import Coordinator, User, plain_code

_KNOWN_YEARS = [MinValueValidator(FIRST_DATE), MaxValueValidator(LAST_DATE)]


class CodeField(models.CharField):
    """A code, kept in upper case. With `of`, such as "ibaa.Area", it must be a code of those dated tables."""

    default_validators = [plain_code]

    def __init__(self, *args: Any, of: str = "", **kwargs: Any) -> None:
        self.of = of
        kwargs.setdefault("max_length", MAX_CODE_LENGTH)
        super().__init__(*args, **kwargs)

    def _codes(self) -> list[str]:
        tables = (apps.get_model(label)._default_manager for label in self.of.split())
        return sorted({code for table in tables for code in table.values_list("code", flat=True)})

    def stored_spelling(self, code: str) -> str:
        """The code in the tables of `of` that differs from this one only in its runs of spaces, or else this code."""
        if " " not in code:
            return code
        return ByCode({each: each for each in self._codes()}).get(code, code)

    def to_python(self, value: Any) -> Any:
        return fold(value) if isinstance(value, str) else value

    def validate(self, value: Any, model_instance: Any) -> None:
        super().validate(value, model_instance)
        if value and self.of and value not in self._codes():
            raise ValidationError(
                f"'{value}' is not a known {self.verbose_name}. Add it first, or correct the spelling."
            )

    def formfield(self, **kwargs: Any) -> Any:  # type: ignore[override]
        if self.of:
            kwargs["widget"] = forms.Select(choices=[("", ""), *((code, code) for code in self._codes())])
        return super().formfield(**kwargs)


def mw_field(label: str | None = None, **options: Any) -> ExactField:
    """A field for MW, from zero up, to the thousandth."""
    limits = [MinValueValidator(0), MaxValueValidator(LARGEST)]
    return ExactField(label, decimal_places=MW_PLACES, validators=limits, **options)


class Dated(models.Model):
    """One version of a thing. It holds from `effective_from` through `effective_to`, or until a later one begins."""

    code = CodeField()
    effective_from = models.DateField(
        default=FIRST_DATE,
        validators=_KNOWN_YEARS,
        help_text="To make a change from some trade date on, save this as new with that date.",
    )
    effective_to = models.DateField(
        null=True, blank=True, validators=_KNOWN_YEARS, help_text="The last trade date. Blank: no end."
    )
    history = HistoricalRecords(inherit=True)

    _history_user: User | None
    _change_reason: str

    class Meta:
        abstract = True
        ordering = ["code", "-effective_from"]
        constraints = [
            models.UniqueConstraint(
                fields=["code", "effective_from"],
                name="one_%(app_label)s_%(class)s",
                violation_error_message="That code already has a version from that date.",
            )
        ]

    def __str__(self) -> str:
        return str(self.code)

    def clean(self) -> None:
        if self.effective_to and self.effective_from and self.effective_to < self.effective_from:
            raise ValidationError({"effective_to": "This is before the first date."})

    @classmethod
    def on(
        cls, day: date, *, ended_too: bool = False, within: Mapping[str, Collection[str]] | None = None, **only: Any
    ) -> dict[str, Self]:
        """The versions in force on a trade date, by code. `within` keeps those whose fields have those values."""
        if within and not all(within.values()):
            return {}
        begun = cls._default_manager.filter(effective_from__lte=day, **only).order_by("code", "effective_from")
        latest = {each.code: each for each in begun}
        return {
            code: each
            for code, each in latest.items()
            if (ended_too or day <= (each.effective_to or day))
            and all(getattr(each, name) in values for name, values in (within or {}).items())
        }

    @classmethod
    def content_fields(cls) -> list[models.Field]:
        """The fields that the table adds to the code and the dates."""
        own = ("id", "code", "effective_from", "effective_to")
        return [field for field in cls._meta.concrete_fields if field.name not in own]

    @property
    def content(self) -> list[object]:
        """The values by which two versions are told to be the same."""
        return [self.effective_to, *(field.value_from_object(self) for field in self.content_fields())]


class Hourly(models.Model):
    """The base of a table whose rows are each for one hour."""

    trade_date = models.DateField()
    hour = models.SmallIntegerField()

    class Meta:
        abstract = True

    @property
    def period(self) -> Hour:
        return Hour(self.trade_date, self.hour)


class Receipt(AppendOnly):
    """Rows other than trades that a page or the API took in, as they were typed."""

    kind = models.CharField(max_length=40)
    sc = models.ForeignKey(Coordinator, models.PROTECT, null=True, related_name="+", verbose_name="SC")
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    received_at = models.DateTimeField()
    rows = models.JSONField()
    summary = models.TextField()

    def __str__(self) -> str:
        return f"Receipt {self.pk}"
