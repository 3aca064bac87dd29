"""The kinds of file that the ISO loads, and the one service that loads them."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from django.db import transaction

from market.import_export.blank_files import BlankFile
from market.import_export.headers import FileLayout
from market.import_export.input_file import InputFile
from market.import_export.price_options import NO_OPTIONS, PriceOptions
from market.models import SourceFile, User
from market.registry import Registry

PRICES = "prices"


class Completes(StrEnum):
    """Which hours a file of bids or schedules marks complete."""

    NOTHING = "nothing"
    HOURS = "hours"
    DAYS = "days"


@dataclass(frozen=True)
class Load:
    """A file that is to be loaded, with the time at which it is read, and what its sender says of it.

    Given a list of `changes`, a feed adds sentences to it on the rows that it replaces. That costs a further read.
    """

    file: InputFile
    now: datetime
    completes: Completes
    price_options: PriceOptions = NO_OPTIONS
    changes: list[str] | None = None


# Stores what was read, in a transaction, and says in a sentence what it held.
Store = Callable[[SourceFile], str]


@dataclass(frozen=True)
class FileKind:
    """A kind of file that the ISO loads.

    `read` checks the whole file and writes nothing, so that a long read holds no lock. `pattern` finds the file in a
    scenario folder, which must have it if it is `required`. A table's `layout` tells it from other kinds, and gives
    its template. Any other file has a `template` of its own. Only `is_common` kinds are listed at first.
    """

    title: str
    pattern: str
    read: Callable[[Load], Store]
    required: bool = False
    layout: FileLayout | None = None
    template: BlankFile | None = None
    permission: str = "market.add_sourcefile"
    is_common: bool = True


file_kinds: Registry[FileKind] = Registry("file kind")


def read_file(*, kind: str, load: Load, user: User | None) -> Callable[[datetime], SourceFile]:
    """Reads and checks a file, and returns the step that stores it at a given instant. Raises FileError."""
    store = file_kinds[kind].read(load)
    if kind != PRICES and load.price_options != NO_OPTIONS:
        load.file.note("The price options were not used, because this is no price file.")
    digest = load.file.sha256()

    @transaction.atomic
    def commit(now: datetime) -> SourceFile:
        name = load.file.name[-255:]
        source = SourceFile.objects.create(kind=kind, name=name, sha256=digest, loaded_at=now, loaded_by=user)
        source.summary = " ".join([store(source), *load.file.notes])
        source.save(update_fields=["summary", "loaded_at"])
        return source

    return commit


def load_file(
    *,
    kind: str,
    file: InputFile,
    now: datetime,
    user: User | None = None,
    completes: Completes = Completes.NOTHING,
    price_options: PriceOptions = NO_OPTIONS,
) -> SourceFile:
    """Loads the whole file, or raises FileError and stores nothing."""
    return read_file(kind=kind, load=Load(file, now, completes, price_options), user=user)(now)
