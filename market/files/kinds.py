"""The kinds of file that the ISO loads, and the one service that loads them."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from hashlib import sha256

from django.db import transaction

from market.files.source import InputFile
from market.models import SourceFile, User
from market.registry import Registry


class Completes(StrEnum):
    """Which hours a file of bids or schedules marks complete."""

    NOTHING = "nothing"
    HOURS = "hours"
    DAYS = "days"


@dataclass(frozen=True)
class Load:
    file: InputFile
    source: SourceFile
    completes: Completes


@dataclass(frozen=True)
class FileKind:
    """`load` stores a file and says in a sentence what it held. `pattern` finds it in a scenario folder."""

    title: str
    pattern: str
    load: Callable[[Load], str]
    required: bool = False


file_kinds: Registry[FileKind] = Registry("file kind")


@transaction.atomic
def load_file(
    *,
    kind: str,
    file: InputFile,
    now: datetime,
    user: User | None = None,
    completes: Completes = Completes.NOTHING,
) -> SourceFile:
    """Loads the whole file, or raises FileError and stores nothing."""
    digest = sha256(file.content).hexdigest()
    source = SourceFile.objects.create(kind=kind, name=file.name[-255:], sha256=digest, loaded_at=now, loaded_by=user)
    source.summary = file_kinds[kind].load(Load(file, source, completes))
    source.save(update_fields=["summary"])
    return source
