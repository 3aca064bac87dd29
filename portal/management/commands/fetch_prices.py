from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from market.domain.codes import PriceMarket, fold
from market.services.loading.oasis import fetch_all, queries_for
from portal.installing.database import require_market
from portal.management.dates import date_argument
from settlement.services.wanted_prices import wanted_queries


class Command(BaseCommand):
    help = "Downloads and loads LMPs from the OASIS service that INTERSC_OASIS_URL names."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("first", type=date_argument, metavar="FIRST_DATE")
        parser.add_argument("last", type=date_argument, metavar="LAST_DATE", nargs="?")
        parser.add_argument("--node", action="append", dest="nodes", help="default: those that the dates' trades need")
        parser.add_argument(
            "--market", choices=[each.value for each in PriceMarket], help="default: DA with --node, else those needed"
        )
        parser.add_argument("--dry-run", action="store_true", help="print the queries, and send none")

    def handle(
        self, *, first: date, last: date | None, nodes: list[str] | None, market: str | None, dry_run: bool, **_: Any
    ) -> None:
        last = last or first
        if last < first:
            raise CommandError("The last date is before the first.", returncode=2)
        if not (nodes and dry_run):
            require_market()
        if nodes:
            # OASIS splits at commas, so each name in a list counts towards its limit on nodes.
            names = {fold(name) for each in nodes for name in each.split(",") if name.strip()}
            queries = list(queries_for(PriceMarket(market or PriceMarket.DA), names, first, last))
        else:
            queries = [each for each in wanted_queries(first, last) if market in (None, each.market)]
        if dry_run or not queries:
            self.stdout.write("\n".join(each.text for each in queries) or "No trade on those dates needs a price.")
        elif not settings.OASIS_URL:
            raise CommandError("Downloads are off. Set INTERSC_OASIS_URL to OASIS's SingleZip address.", returncode=2)
        elif failures := fetch_all(settings.OASIS_URL, queries, self.stdout.write):
            raise CommandError("\n".join(failures))
