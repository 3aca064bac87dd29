from datetime import time

from django.apps import AppConfig

from benchmarks.markets import DAY
from market.domain.hours import ONE_DAY, pacific_instant

BEFORE_THE_CLOSE = pacific_instant(DAY - ONE_DAY, time(11))


class Bare(AppConfig):
    name = "benchmarks.bare"

    def ready(self) -> None:
        from market.services import clock

        clock.now = lambda: BEFORE_THE_CLOSE
