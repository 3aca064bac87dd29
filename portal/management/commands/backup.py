from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from portal.installing.data_folder import KEY_FILE, kept_key
from portal.installing.database import migration_advice, require_tables
from portal.upkeep.copying import back_up


class Command(BaseCommand):
    help = "Saves the whole database in a new file, while the portal runs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, metavar="FILE")

    def handle(self, *, path: Path, **_: Any) -> None:
        require_tables()
        try:
            back_up(path)
        except OSError as error:
            raise CommandError(f"{path} cannot be written to: {error.strerror}.") from error
        self.stdout.write(f"Saved {path}.")
        if kept_key(settings.DATA_DIR) == settings.SECRET_KEY:
            self.stdout.write(f"The secret key is not in it. Keep a copy of {settings.DATA_DIR / KEY_FILE} too.")
        if advice := migration_advice():  # it is saved all the same, since a backup comes before an upgrade
            self.stderr.write(advice)
