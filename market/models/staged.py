"""Files that an operator has chosen, and has yet to look over and load."""

from typing import Self

from django.db import models

from market.models.master import User


class FileBatchQuerySet(models.QuerySet["FileBatch"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(user=user)


class FileBatch(models.Model):
    """Files that are loaded together. It is deleted once they are loaded, or after a day."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    made_at = models.DateTimeField()

    objects = FileBatchQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Batch {self.pk} of files"


class StagedFile(models.Model):
    """One file of a batch, with what the operator has said of it."""

    batch = models.ForeignKey(FileBatch, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    kind = models.CharField(max_length=40, blank=True)
    doubt = models.TextField(blank=True, help_text="Why its kind could not be told.")
    completes = models.CharField(max_length=7)
    price_options = models.JSONField(default=dict)

    def __str__(self) -> str:
        return self.name
