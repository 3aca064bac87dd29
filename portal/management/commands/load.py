from argparse import ArgumentParser
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.price_options import NO_OPTIONS, PriceOptions
from market.services import clock
from market.services.loading.kinds import PRICES, Completes, file_kinds, load_file
from market.services.loading.recognising import place_in_order, recognise
from market.services.loading.together import ChosenFile, rehearse
from portal.installing.database import require_market
from portal.price_flags import add_price_flags, price_options
from portal.progress import Progress, progress_bars

BAD_INPUT = 2


def _show(progress: Progress, name: str, fraction: float) -> None:
    progress(name, int(100 * fraction), 100)


def _kind_names() -> list[str]:
    return [name for name, _ in file_kinds.items()]


def _recognised(paths: Sequence[Path], completes: Completes, options: PriceOptions) -> list[ChosenFile]:
    """The files, each with its kind, in the order in which they must load."""
    found = [each for path in paths for each in recognise(InputFile.from_path(path))]
    if doubts := [each.doubt for each in found if not each.kind]:
        advice = "Nothing was loaded. To say what a file is, put its kind first: `intersc load KIND FILE`."
        raise CommandError("\n".join([*doubts, advice]), returncode=BAD_INPUT)
    has_prices = any(each.kind == PRICES for each in found)
    return [
        # With no price file among them, each gets the options, and says that it did not use them.
        ChosenFile(file, kind, "", completes, options if kind == PRICES or not has_prices else NO_OPTIONS)
        for file, kind, _ in sorted(found, key=lambda each: place_in_order(each.kind))
    ]


class Command(BaseCommand):
    help = (
        "Loads files into the portal, each whole or not at all. With no KIND, it tells each file's kind from its "
        "headings, and loads them in the right order."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", metavar="KIND", nargs="?", help=f"one of {', '.join(_kind_names())}")
        parser.add_argument("paths", type=Path, nargs="*", metavar="FILE")
        parser.add_argument(
            "--completes", choices=[each.value for each in Completes], default="nothing", help="for bids and schedules"
        )
        parser.add_argument("--dry-run", action="store_true", help="say what would change, and store nothing")
        add_price_flags(parser, "--market")
        # Otherwise a flag between the kind and the files would end the list of files before it began.
        parser.parse_args = parser.parse_intermixed_args  # type: ignore[method-assign]

    def handle(self, *, kind: str, paths: list[Path], completes: str, dry_run: bool = False, **flags: Any) -> None:
        options = price_options(flags)
        has_kind = kind in _kind_names()
        if not kind or (has_kind and not paths):
            raise CommandError("Name one or more files.", returncode=BAD_INPUT)
        require_market()
        if not has_kind and not Path(kind).exists():
            raise CommandError(f"{kind} is no file, and none of {', '.join(_kind_names())}.", returncode=BAD_INPUT)
        try:
            if has_kind:
                files = [
                    ChosenFile(InputFile.from_path(each), kind, "", Completes(completes), options) for each in paths
                ]
            else:
                files = _recognised([Path(kind), *paths], Completes(completes), options)
        except FileError as error:
            raise CommandError(str(error), returncode=BAD_INPUT) from error
        if dry_run:
            self._rehearse(files)
        else:
            self._load(files, names_kinds=not has_kind)

    def _load(self, files: list[ChosenFile], *, names_kinds: bool) -> None:
        for place, each in enumerate(files):
            try:
                with progress_bars() as progress:
                    source = load_file(
                        kind=each.kind,
                        file=replace(each.file, on_progress=partial(_show, progress, each.file.name)),
                        completes=each.completes,
                        price_options=each.price_options,
                        now=clock.now(),
                    )
            except FileError as error:
                left = ", ".join(later.file.name for later in files[place + 1 :])
                also = f"\nThese come after it, and were not loaded either: {left}." if left else ""
                raise CommandError(f"{error}{also}", returncode=BAD_INPUT) from error
            read_as = f" ({each.kind})" if names_kinds else ""
            self.stdout.write(f"{source.name}{read_as}: {source.summary}")

    def _rehearse(self, files: list[ChosenFile]) -> None:
        outcomes = rehearse(files, user=None, now=clock.now())
        for each in outcomes:
            said = f"Not checked. {each.why_queued}" if each.why_queued else each.summary or "Refused."
            self.stdout.write(f"{each.chosen.file.name} ({each.chosen.kind}): {said}")
            for change in each.changes:
                self.stdout.write(f"  {change}")
        self.stdout.write("This was a dry run, and nothing was stored.")
        if errors := [error for each in outcomes for error in each.errors]:
            raise CommandError("\n".join(errors), returncode=BAD_INPUT)
