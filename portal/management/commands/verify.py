from argparse import ArgumentParser
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.core.management import BaseCommand, CommandError

from market.domain.values import counted
from portal.installing.database import require_market
from portal.management.dates import date_argument
from portal.signin.second_factors import KeyState, concerns
from portal.upkeep.verifying import Finding, one_snapshot, verify
from portal.upkeep.verifying_deals import faults_of_deals
from portal.upkeep.verifying_invoices import faults_of_invoices
from settlement.models import Run
from trades.models import Trade


def _stored_dates() -> list[date]:
    traded = Trade.objects.values_list("trade_date", flat=True).distinct()
    settled = Run.objects.values_list("trade_date", flat=True).distinct()
    return sorted({*traded, *settled})


def _findings(days: list[date]) -> Iterator[Finding]:
    for state, concern in concerns().items():
        yield Finding(concern, is_damage=state is KeyState.UNREADABLE)
    with one_snapshot():
        faults = [*faults_of_deals(), *faults_of_invoices()]
    yield from map(Finding, faults)
    for day in days:
        yield from verify(day)


class Command(BaseCommand):
    help = (
        "Checks statuses and deals against history, chains against their supply, runs and invoices for balance, and "
        "that second factors can be decrypted. Exit 1: damage."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("dates", type=date_argument, nargs="*", metavar="DATE", help="by default, every trade date")

    def handle(self, *, dates: list[date], **_: Any) -> None:
        require_market()
        days = dates or _stored_dates()
        damaged = 0
        for finding in _findings(days):
            self.stdout.write(f"{'Damage' if finding.is_damage else 'Note'}: {finding.text}")
            if finding.is_damage:
                damaged += 1
        if damaged:
            raise CommandError(f"Damage found in {counted(damaged, 'places')}.")
        self.stdout.write(f"No damage in {counted(len(days), 'trade dates')}.")
