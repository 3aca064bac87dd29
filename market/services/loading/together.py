"""Loads several files together: in the right order, all or none, and after a rehearsal that stores nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from hashlib import sha256

from django.core.exceptions import ValidationError
from django.db import transaction

from market.db.locks import lock_data, lock_rules
from market.domain.hours import pacific_text
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.price_options import NO_OPTIONS, PriceOptions
from market.models import QueuedFile, SourceFile, User
from market.services.loading.changes import HistoryWatch
from market.services.loading.kinds import PRICES, Completes, Load, file_kinds, read_file
from market.services.loading.queue import UNFINISHED, queue_file, unpacked_size
from market.services.loading.recognising import place_in_order
from market.services.reviewing import SIDES_STAND, FailingSides, noting_failing_sides

# Trading waits while these are read, because a file can be checked only once those before it are stored.
MOST_BYTES_AT_ONCE = 4 * 2**20
# Narrow rows cost far more for each byte than an OASIS download does.
MOST_LINES_AT_ONCE = 50_000
_TOO_LARGE = f"It is past the {MOST_BYTES_AT_ONCE // 2**20} MB that can be checked at once."
_TOO_LONG = f"It is past the {MOST_LINES_AT_ONCE:,} lines that can be checked at once."


@dataclass(frozen=True)
class ChosenFile:
    """A file, with what its sender says of it. With no `kind`, `doubt` says why that could not be told."""

    file: InputFile
    kind: str
    doubt: str = ""
    completes: Completes = Completes.NOTHING
    price_options: PriceOptions = NO_OPTIONS


@dataclass
class Outcome:
    """What becomes of one file. It has `errors`, or a reason `why_queued` for a worker, or else a `summary`."""

    chosen: ChosenFile
    errors: list[str] = field(default_factory=list)
    why_queued: str = ""
    summary: str = ""
    changes: list[str] = field(default_factory=list)
    failing: Sequence[FailingSides] = ()


def fingerprint(outcomes: Sequence[Outcome]) -> str:
    """A short text that differs if any file, or anything that a rehearsal says of it, does."""
    facts = [
        (
            (each.chosen.file.sha256(), each.chosen.kind, each.chosen.completes, each.chosen.price_options),
            (each.errors, each.why_queued, each.summary.replace(SIDES_STAND, "").split(), each.changes),
        )
        for each in outcomes
    ]
    return sha256(repr(facts).encode()).hexdigest()


def _count_lines(file: InputFile) -> int:
    """The lines of text in the file. A workbook's rows take so many bytes that its size is limit enough."""
    return sum(len(part.read_bytes().splitlines()) for part in file.unpacked() if not part.is_workbook)


class _Pass:
    """Takes files one after another, in the caller's transaction."""

    def __init__(self, user: User | None, now: datetime) -> None:
        self._user, self._now = user, now
        self._bytes_left, self._lines_left = MOST_BYTES_AT_ONCE, MOST_LINES_AT_ONCE
        self._queued: list[ChosenFile] = []

    def take(self, chosen: ChosenFile) -> Outcome:
        try:
            self._check_kind(chosen)
            if why_queued := self._why_queued(chosen):
                self._queued.append(chosen)
                return Outcome(chosen, why_queued=why_queued)
            return self._store(chosen)
        except (FileError, ValidationError) as error:
            return Outcome(chosen, errors=error.messages)

    def _check_kind(self, chosen: ChosenFile) -> None:
        kind = dict(file_kinds.items()).get(chosen.kind)
        if kind is None:
            raise ValidationError(chosen.doubt or f"{chosen.file.name}: its kind has not been chosen.")
        if self._user and not self._user.is_operator(kind.permission):
            raise FileError(chosen.file.name, f"needs the permission {kind.permission}, which you do not have")

    def _why_queued(self, chosen: ChosenFile) -> str:
        """Why a worker must load the file, or blank if it can be loaded now."""
        # Nothing names a price, so only other prices wait for those.
        if ahead := [each for each in self._queued if each.kind != PRICES or chosen.kind == PRICES]:
            return f"It must come after {ahead[-1].file.name}."
        if earlier := QueuedFile.objects.filter(kind=chosen.kind, state__in=UNFINISHED).first():
            return f"It must come after {earlier.name}, which is in the queue."
        size = unpacked_size(chosen.file)
        if size > self._bytes_left:
            return _TOO_LARGE
        lines = _count_lines(chosen.file)
        if lines > self._lines_left:
            return _TOO_LONG
        self._bytes_left -= size
        self._lines_left -= lines
        return ""

    def _store(self, chosen: ChosenFile) -> Outcome:
        file = replace(chosen.file, notes=[])
        changes: list[str] = []
        if twin := SourceFile.objects.filter(kind=chosen.kind, sha256=file.sha256()).order_by("pk").last():
            when = "just before it" if twin.loaded_at >= self._now else f"at {pacific_text(twin.loaded_at)}"
            changes.append(f"{twin.name}, which is the same in every byte, was loaded {when}.")
        watch = HistoryWatch(self._user)
        load = Load(file, self._now, chosen.completes, chosen.price_options, changes)
        with noting_failing_sides() as failing:
            source = read_file(kind=chosen.kind, load=load, user=self._user)(self._now)
        return Outcome(chosen, summary=source.summary, changes=[*changes, *watch.changes()], failing=failing)


def _take_all(files: Sequence[ChosenFile], user: User | None, now: datetime) -> list[Outcome]:
    # Each file takes its own locks in the right order, but one after another they would not be. So these come first.
    kinds = {each.kind for each in files}
    if PRICES in kinds:
        lock_data("prices")
    if len(files) > 1 and kinds != {PRICES}:
        lock_rules()
    one_pass = _Pass(user, now)
    return [one_pass.take(each) for each in sorted(files, key=lambda each: place_in_order(each.kind))]


@transaction.atomic
def rehearse(files: Sequence[ChosenFile], *, user: User | None, now: datetime) -> list[Outcome]:
    """What loading the files would do, in the order in which they would load. It loads them, and undoes that."""
    outcomes = _take_all(files, user, now)
    transaction.set_rollback(True)
    return [replace(each, summary=each.summary.replace(f" {SIDES_STAND}", "")) for each in outcomes]


@transaction.atomic
def load_together(files: Sequence[ChosenFile], *, seen: str, user: User, now: datetime) -> list[Outcome]:
    """Loads or queues every file. `seen` is the fingerprint of the rehearsal that the user has agreed to.

    Raises ValidationError, and stores nothing, if any file is refused or would now do something else.
    """
    outcomes = _take_all(files, user, now)
    if any(each.errors for each in outcomes):
        raise ValidationError("A file cannot be loaded as it is. Mend it, or leave it out.")
    if fingerprint(outcomes) != seen:
        raise ValidationError("What the files would do has changed since you were shown it. Look again.")
    for chosen in (each.chosen for each in outcomes if each.why_queued):
        queue_file(
            kind=chosen.kind,
            file=chosen.file,
            completes=chosen.completes,
            price_options=chosen.price_options,
            user=user,
            now=now,
        )
    return outcomes
