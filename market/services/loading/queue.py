"""Large files wait in the database, and a worker on any host loads them."""

import logging
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from tempfile import TemporaryFile

from django.db import transaction
from django.db.models import Min, QuerySet
from django.utils import timezone

from market.domain.codes import Feed
from market.domain.hours import Hour
from market.errors import ConflictError
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.price_options import NO_OPTIONS, PriceOptions
from market.models import QueuedFile, QueuedPart, SourceFile, User
from market.models.feeds import LoadState
from market.services import clock
from market.services.corrections import mark_complete
from market.services.loading.kinds import Completes, Load, load_file, read_file
from market.services.outbox.queueing import alert

logger = logging.getLogger(__name__)

LOADED_AT_ONCE_BYTES = 2**20
# A worker renews this as it reads. If it dies, another takes the file over when the time is up.
LEASE = timedelta(minutes=10)
MOST_TRIES = 3
_PART_BYTES = 4 * 2**20
UNFINISHED = (LoadState.QUEUED, LoadState.READING, LoadState.STORING)


class _TakenOverError(Exception):
    """This worker's lease ran out, and another has the file."""


def receive_file(
    *,
    kind: str,
    file: InputFile,
    completes: Completes,
    user: User,
    now: datetime,
    price_options: PriceOptions = NO_OPTIONS,
) -> SourceFile | QueuedFile:
    """Loads a small file at once, and queues a large one.

    A small one is queued too if it would overtake an earlier file of its kind, which it may correct.
    """
    is_small = unpacked_size(file) <= LOADED_AT_ONCE_BYTES
    if is_small and not QueuedFile.objects.filter(kind=kind, state__in=UNFINISHED).exists():
        return load_file(kind=kind, file=file, completes=completes, price_options=price_options, user=user, now=now)
    return queue_file(kind=kind, file=file, completes=completes, price_options=price_options, user=user, now=now)


def unpacked_size(file: InputFile) -> int:
    parts = file.members() if file.is_zip else file.unpacked()
    return max(file.size, sum(part.size for part in parts))


def queue_file(
    *, kind: str, file: InputFile, completes: Completes, price_options: PriceOptions, user: User, now: datetime
) -> QueuedFile:
    with transaction.atomic(), file.open() as stream:
        queued = QueuedFile.objects.create(
            kind=kind,
            name=file.name[-255:],
            completes=completes,
            price_options=price_options.as_fields(),
            user=user,
            received_at=now,
        )
        for content in iter(partial(stream.read, _PART_BYTES), b""):
            QueuedPart.objects.create(file=queued, content=content)
    return queued


def declare_complete(
    *, feed: Feed, market_hours: Collection[tuple[str, Hour]], user: User | None, reason: str, now: datetime
) -> None:
    """Marks a feed complete on an operator's word.

    It is refused while a file of that feed is queued, because that file's rows would be taken for zero.
    """
    if queued := QueuedFile.objects.filter(kind=feed, state__in=UNFINISHED).first():
        raise ConflictError(
            f"{queued.name} is still being loaded. Mark the {feed} complete once it is in.", "file_queued"
        )
    mark_complete(feed=feed, market_hours=market_hours, user=user, reason=reason, now=now)


def load_queued_files() -> None:
    """Loads the oldest file of each kind, again and again, until none is left that no other worker has."""
    while queued := _next_free_file():
        this_try = queued.tries + 1
        unclaimed = QueuedFile.objects.filter(pk=queued.pk, state__in=UNFINISHED, tries=queued.tries)
        is_mine = unclaimed.update(
            tries=this_try, state=LoadState.READING, percent_read=0, leased_until=timezone.now() + LEASE
        )
        if is_mine:
            _load(queued, QueuedFile.objects.filter(pk=queued.pk, tries=this_try))


def _next_free_file() -> QueuedFile | None:
    unfinished = QueuedFile.objects.filter(state__in=UNFINISHED)
    oldest_of_each_kind = unfinished.values("kind").annotate(first=Min("id")).values("first")
    free = QueuedFile.objects.filter(pk__in=oldest_of_each_kind).exclude(leased_until__gt=timezone.now())
    return free.order_by("id").first()


def _load(queued: QueuedFile, still_mine: QuerySet[QueuedFile]) -> None:
    """Reads and stores a claimed file. `still_mine` finds its row only while no other worker has taken it over."""
    shown = 0

    def note(**changes: object) -> None:
        if not still_mine.update(leased_until=timezone.now() + LEASE, **changes):
            raise _TakenOverError

    def on_progress(fraction: float) -> None:
        nonlocal shown
        percent = int(100 * fraction)
        if percent > shown:
            shown = percent
            note(percent_read=percent)

    try:
        if queued.tries >= MOST_TRIES:
            raise FileError(queued.name, f"stopped the worker {MOST_TRIES} times. Split it, or see the worker's log")
        with TemporaryFile() as spool:
            for part_id in queued.parts.order_by("id").values_list("id", flat=True):
                spool.write(QueuedPart.objects.values_list("content", flat=True).get(pk=part_id))
            file = replace(InputFile.read(queued.name, spool), on_progress=on_progress)
            load = Load(file, clock.now(), Completes(queued.completes), PriceOptions.from_fields(queued.price_options))
            commit = read_file(kind=queued.kind, load=load, user=queued.user)
        note(state=LoadState.STORING, percent_read=100)
        with transaction.atomic():
            note(state=LoadState.LOADED)
            source = commit(clock.now())
            note(source=source, messages=[source.summary])
            queued.parts.all().delete()
    except _TakenOverError:
        return
    except FileError as error:
        _refuse(queued, still_mine, error.messages)
    except Exception:
        logger.exception("%s could not be loaded.", queued.name)
        still_mine.update(state=LoadState.QUEUED, leased_until=timezone.now() + timedelta(minutes=1))


@transaction.atomic
def _refuse(queued: QueuedFile, still_mine: QuerySet[QueuedFile], messages: list[str]) -> None:
    if still_mine.update(state=LoadState.REFUSED, messages=messages):
        queued.parts.all().delete()
        alert(f"Nothing was loaded. {messages[0]}", clock.now())
