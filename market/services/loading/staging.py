"""Keeps an operator's files between choosing them and loading them."""

from collections.abc import Sequence
from datetime import datetime

from django.core.exceptions import ValidationError
from django.db import transaction

from market.domain.hours import ONE_DAY
from market.import_export.input_file import InputFile
from market.import_export.price_options import PriceOptions
from market.models import FileBatch, StagedFile, User
from market.services.loading.kinds import Completes
from market.services.loading.recognising import MOST_FILES, recognise
from market.services.loading.together import ChosenFile, Outcome, load_together

MOST_BYTES = 64 * 2**20


def stage_files(files: Sequence[InputFile], *, batch: FileBatch | None, user: User, now: datetime) -> FileBatch:
    """Adds files to a batch, or to a new one. Each takes the place of any that the batch has under its name."""
    found = [each for file in files for each in recognise(file)]
    names = [each.file.name[-255:] for each in found]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise ValidationError(f"Two of the files are called {twice[0]}. Give each a name of its own.")
    others = [each for each in batch.files.all() if each.name not in names] if batch else []
    if len(found) + len(others) > MOST_FILES:
        raise ValidationError(f"At most {MOST_FILES} files can be loaded together. Zip price files into one.")
    if sum(each.file.size for each in found) + sum(len(each.content) for each in others) > MOST_BYTES:
        raise ValidationError(f"At most {MOST_BYTES // 2**20} MB can be loaded together. Load the largest by itself.")
    with transaction.atomic():
        batch = batch or FileBatch.objects.create(user=user, made_at=now)
        for name, each in zip(names, found, strict=True):
            # A corrected file keeps what the operator has said of it.
            staged = batch.files.filter(name=name).first() or StagedFile(batch=batch, completes=Completes.NOTHING)
            staged.name, staged.content, staged.doubt = name, each.file.read_bytes(), each.doubt
            staged.kind = each.kind or staged.kind
            staged.save()
    return batch


def chosen_files(batch: FileBatch) -> list[ChosenFile]:
    return [
        ChosenFile(
            file=InputFile(each.name, bytes(each.content)),
            kind=each.kind,
            doubt=each.doubt,
            completes=Completes(each.completes),
            price_options=PriceOptions.from_fields(each.price_options),
        )
        for each in batch.files.order_by("pk")
    ]


def describe_file(staged: StagedFile, *, kind: str, completes: Completes, price_options: PriceOptions) -> None:
    """Records what the operator says of a file."""
    staged.kind, staged.completes, staged.price_options = kind, completes, price_options.as_fields()
    staged.save(update_fields=["kind", "completes", "price_options"])


@transaction.atomic
def load_batch(batch: FileBatch, *, seen: str, user: User, now: datetime) -> list[Outcome]:
    """Loads the batch as `load_together` does, and deletes it, so that a second click loads nothing."""
    if not FileBatch.objects.select_for_update().filter(pk=batch.pk).first():
        raise ValidationError("These files have been loaded already.")
    outcomes = load_together(chosen_files(batch), seen=seen, user=user, now=now)
    batch.delete()
    return outcomes


def discard_old_batches(now: datetime) -> None:
    if old := list(FileBatch.objects.filter(made_at__lt=now - ONE_DAY).values_list("pk", flat=True)):
        FileBatch.objects.filter(pk__in=old).delete()
