from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from portal.upkeep.copying import back_up


class Command(BaseCommand):
    help = "Saves the whole database in a new file, while the portal runs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, metavar="FILE")

    def handle(self, *, path: Path, **_: Any) -> None:
        try:
            back_up(path)
        except OSError as error:
            raise CommandError(f"{path} cannot be written to: {error.strerror}.") from error
        self.stdout.write(f"Saved {path}.")
