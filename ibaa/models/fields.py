"""The fields that several of the IBAAs' tables share."""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from market.db.fields import ExactField
from market.domain.values import FEED_PLACES
from market.models import Location


def location_field(label: str, help_text: str, *, is_optional: bool = False) -> models.ForeignKey:
    options = {"null": is_optional, "blank": is_optional, "related_name": "+"}
    return models.ForeignKey(Location, models.PROTECT, verbose_name=label, help_text=help_text, **options)  # type: ignore[arg-type]


def factor_field(**options: object) -> ExactField:
    return ExactField(decimal_places=FEED_PLACES, validators=[MinValueValidator(0), MaxValueValidator(1)], **options)
