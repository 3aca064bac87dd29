from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.apps import apps
from django.core.management import BaseCommand, CommandError
from django.db.models import Count, Max, Min

from intersc.discovery import installed
from intersc.host import track_of
from market.domain.values import counted, parse_date
from market.models import MarketHour
from market.queries.stages import skipped_stages, stages
from market.services import clock
from market.services.stage_switches import record_switches, take_up_skipped
from portal.installing.database import require_market

BAD_INPUT = 2


class Command(BaseCommand):
    help = "Lists the plugins that are installed, in the order in which they run, and which are on."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        instead = parser.add_mutually_exclusive_group()
        instead.add_argument("--skipped", metavar="PLUGIN", help="say which hours its stages skipped while it was off")
        instead.add_argument("--run-skipped", metavar="PLUGIN", help="have the clock run its stages in those hours")
        parser.add_argument("--from", dest="first", metavar="DATE", help="the first trade date for either")
        parser.add_argument("--through", dest="last", metavar="DATE", help="the last trade date for either")

    def handle(
        self,
        *,
        skipped: str | None = None,
        run_skipped: str | None = None,
        first: str | None = None,
        last: str | None = None,
        **_: Any,
    ) -> None:
        name = skipped or run_skipped
        if not name:
            if first or last:
                raise CommandError("--from and --through need --skipped or --run-skipped.", returncode=BAD_INPUT)
            self._list()
            return
        require_market()
        track = track_of(name)
        now = clock.now()
        if not any(stage.track == track for stage in stages):
            raise CommandError(f"No plugin named '{name}' is on and has stages.", returncode=BAD_INPUT)
        try:
            dates = parse_date(first) if first else date.min, parse_date(last) if last else date.max
        except ValueError as error:
            raise CommandError(f"{error}.", returncode=BAD_INPUT) from error
        hours = MarketHour.objects.filter(trade_date__range=dates)
        record_switches(now)
        records = skipped_stages(track).filter(market_hour__in=hours)
        day = "market_hour__trade_date"
        spans = list(records.values_list("stage").annotate(Count("pk"), Min(day), Max(day)).order_by("stage"))
        for stage, count, first_day, last_day in spans:
            self.stdout.write(
                f"{stages[stage].title} skipped {counted(count, 'market hours')}, {first_day} to {last_day}."
            )
        if not spans:
            self.stdout.write(f"{name} skipped no hours{' on those dates' if first or last else ''}.")
        elif run_skipped:
            take_up_skipped(track=track, market_hours=hours, asked_by="The command line", now=now)
            self.stdout.write("The clock's next pass runs them.")

    def _list(self) -> None:
        running = {config.label for config in apps.get_app_configs()}
        for entry in installed():
            package = f"{entry.dist.name} {entry.dist.version}" if entry.dist else ""
            self.stdout.write(f"{entry.name:<24} {'on' if entry.name in running else 'off':<4} {package}")
