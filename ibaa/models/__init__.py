"""The IBAAs' tables: their model, their hourly rows and network studies. It may import `domain`."""

from django.apps import apps
from django.db.models import Model

from ibaa.models.areas import (
    Aggregation,
    Area,
    AtBus,
    Factor,
    FactorSet,
    Intertie,
    SchedulingPoint,
    Subsystem,
    SystemResource,
)
from ibaa.models.hourly import PRICE_PLACES, Reading, SchedulePart
from ibaa.models.pricing import DefaultPricing, PricingAgreement
from ibaa.models.resources import Mapping, PhysicalResource
from ibaa.models.studies import QueuedStudy, Study

__all__ = [
    "PRICE_PLACES",
    "Aggregation",
    "Area",
    "AtBus",
    "DefaultPricing",
    "Factor",
    "FactorSet",
    "Intertie",
    "Mapping",
    "PhysicalResource",
    "PricingAgreement",
    "QueuedStudy",
    "Reading",
    "SchedulePart",
    "SchedulingPoint",
    "Study",
    "Subsystem",
    "SystemResource",
]


def __getattr__(name: str) -> type[Model]:
    """The tables of history, such as `HistoricalArea`, which their library puts in the module of each model."""
    if name.startswith("Historical") and name.lower() in apps.all_models["ibaa"]:
        return apps.all_models["ibaa"][name.lower()]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
