"""The portal, with a stopped clock and a bare view to compare with."""

from portal.settings import *  # noqa: F403
from portal.settings import INSTALLED_APPS, LOGGING

INSTALLED_APPS.append("benchmarks.bare.apps.Bare")
ROOT_URLCONF = "benchmarks.bare.urls"
LOGGING["loggers"] = {}
