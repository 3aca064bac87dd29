import sys
from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from portal.installing.database import require_market
from portal.management.dates import date_argument
from portal.upkeep.exporting import export_scenario, why_a_replay_differs
from portal.upkeep.verifying import one_snapshot


class Command(BaseCommand):
    help = "Writes a trade date as a scenario folder. Exit 3: its replay will differ from the statement."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("day", type=date_argument, metavar="DATE")
        parser.add_argument("--out", type=Path, required=True, help="a new or empty folder")

    def handle(self, *, day: date, out: Path, **_: Any) -> None:
        require_market()
        try:
            out.mkdir(mode=0o700, parents=True, exist_ok=True)
            if any(out.iterdir()):
                raise CommandError(f"{out} is not empty.", returncode=2)
            with one_snapshot():
                exported = export_scenario(day, out)
                causes = why_a_replay_differs(day, exported)
        except OSError as error:
            raise CommandError(f"{out} cannot be written to: {error.strerror}.", returncode=2) from error
        self.stdout.write(f"Wrote {day} in {out}. It holds every SC's business.")
        if causes:
            self.stderr.write("\n".join(["Its replay will differ from the statement:", *causes]))
            sys.exit(3)
