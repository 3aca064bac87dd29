import logging
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.core.management import BaseCommand, CommandError, call_command
from django.db import DEFAULT_DB_ALIAS, DatabaseError, connection, connections

from market.files.errors import FileError
from market.models import Coordinator, SourceFile, User
from portal.databases import database_from_url
from portal.progress import progress_bars
from portal.replay.outputs import write_outputs
from portal.replay.scenario import play

BAD_INPUT, SOMETHING_HELD = 2, 3


def _use_database(config: dict[str, Any]) -> None:
    connection.close()
    del connections[DEFAULT_DB_ALIAS]
    connections.settings.update(connections.configure_settings({DEFAULT_DB_ALIAS: config}))


@contextmanager
def _empty_database(url: str | None) -> Iterator[None]:
    with TemporaryDirectory(prefix="intersc-replay-") as scratch:
        try:
            config = database_from_url(url or Path(scratch) / "replay.sqlite3")
            if not url:
                config["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF; PRAGMA cache_size=-131072"
            _use_database(config)
            tables = connection.introspection.table_names()
        except (DatabaseError, ImproperlyConfigured) as error:
            raise CommandError(f"The database cannot be opened: {error}", returncode=BAD_INPUT) from error
        if any(m._meta.db_table in tables and m.objects.exists() for m in (Coordinator, SourceFile, User)):
            raise CommandError("That database holds a market already. Name an empty one.", returncode=BAD_INPUT)
        call_command("migrate", verbosity=0)
        try:
            yield
        finally:
            connection.close()


class Command(BaseCommand):
    help = "Plays a scenario folder through the portal, and writes results.csv and statement.csv."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, metavar="DIR")
        parser.add_argument("--out", type=Path, required=True, help="the folder to write to")
        parser.add_argument("--database", metavar="URL", help="an empty database to use and keep")

    def handle(self, *, folder: Path, out: Path, database: str | None, **_: Any) -> None:
        logging.getLogger("market.stages").setLevel(logging.ERROR)  # the summary says what waits
        try:
            out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise CommandError(f"{out} cannot be written to: {error.strerror}.", returncode=BAD_INPUT) from error
        try:
            with _empty_database(database), progress_bars() as progress:
                summary = write_outputs(play(folder, progress), out)
        except FileError as error:
            raise CommandError(str(error), returncode=BAD_INPUT) from error
        self.stdout.write(f"{summary}\nWrote results.csv and statement.csv in {out}.")
        if not summary.is_complete:
            sys.exit(SOMETHING_HELD)
