from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from portal.upkeep.copying import restore


class Command(BaseCommand):
    help = "Fills an empty database from a backup. A SQLite backup may go into PostgreSQL."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, metavar="FILE")

    def handle(self, *, path: Path, **_: Any) -> None:
        try:
            restore(path)
        except OSError as error:
            raise CommandError(f"{path} cannot be opened: {error.strerror}.") from error
        self.stdout.write(f"Restored {path}. Check it with `intersc verify`.")
