from argparse import ArgumentParser
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.core.management import BaseCommand, CommandError

from market.domain.values import counted, parse_date
from portal.signin.second_factors import KeyState, concerns
from portal.upkeep.verifying import Finding, verify
from settlement.models import Run
from trades.models import Trade


def _findings(days: list[date]) -> Iterator[Finding]:
    for state, concern in concerns().items():
        yield Finding(concern, is_damage=state is KeyState.UNREADABLE)
    for day in days:
        yield from verify(day)


class Command(BaseCommand):
    help = (
        "Checks statuses against history, chains against their supply, runs for balance, and that second factors can "
        "be decrypted. Exit 1: damage."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("dates", type=parse_date, nargs="*", metavar="DATE", help="by default, every trade date")

    def handle(self, *, dates: list[date], **_: Any) -> None:
        stored = (model.objects.values_list("trade_date", flat=True).distinct() for model in (Trade, Run))
        days, damaged = dates or sorted({day for each in stored for day in each}), 0
        for finding in _findings(days):
            self.stdout.write(f"{'Damage' if finding.is_damage else 'Note'}: {finding.text}")
            damaged += finding.is_damage
        if damaged:
            raise CommandError(f"Damage found in {counted(damaged, 'places')}.")
        self.stdout.write(f"No damage in {counted(len(days), 'trade dates')}.")
