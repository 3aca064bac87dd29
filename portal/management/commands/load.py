from argparse import ArgumentParser
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.services import clock
from market.services.loading.kinds import Completes, file_kinds, load_file
from portal.installing.database import require_market
from portal.price_flags import add_price_flags, price_options
from portal.progress import Progress, progress_bars


def _show(progress: Progress, name: str, fraction: float) -> None:
    progress(name, int(100 * fraction), 100)


class Command(BaseCommand):
    help = "Loads files of one kind into the portal, in order, each whole or not at all."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=[name for name, _ in file_kinds.items()])
        parser.add_argument("paths", type=Path, nargs="+", metavar="FILE")
        parser.add_argument(
            "--completes", choices=[each.value for each in Completes], default="nothing", help="for bids and schedules"
        )
        add_price_flags(parser, "--market")

    def handle(self, *, kind: str, paths: list[Path], completes: str, **flags: Any) -> None:
        options = price_options(flags)
        require_market()
        for path in paths:
            try:
                with progress_bars() as progress:
                    file = replace(InputFile.from_path(path), on_progress=partial(_show, progress, path.name))
                    source = load_file(
                        kind=kind, file=file, completes=Completes(completes), price_options=options, now=clock.now()
                    )
            except FileError as error:
                raise CommandError(str(error), returncode=2) from error
            self.stdout.write(f"{source.name}: {source.summary}")
