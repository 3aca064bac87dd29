"""Production's settings, with a clock that runs fast so that one run crosses a whole trade date's closes."""

from portal.settings import *  # noqa: F403
from portal.settings import INSTALLED_APPS

INSTALLED_APPS.append("soak.fast_clock.FastClock")
