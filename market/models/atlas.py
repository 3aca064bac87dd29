"""What OASIS lists of resources and hubs. It is a source for master data, and no rule reads it."""

from typing import Self

from django.db import models
from django.db.models import F, OuterRef, Q, Subquery
from django.db.models.functions import Upper

from market.domain.codes import MAX_CODE_LENGTH
from market.models.feeds import SourceFile
from market.models.master import Resource


class ListedNode(models.Model):
    """A node, and the trading hub to which OASIS maps it."""

    node = models.CharField(primary_key=True, max_length=MAX_CODE_LENGTH)
    hub = models.CharField(max_length=MAX_CODE_LENGTH)
    source = models.ForeignKey(SourceFile, models.PROTECT, related_name="+", db_index=False)


class ListedResourceQuerySet(models.QuerySet["ListedResource"]):
    def with_status(self) -> Self:
        """Adds OASIS's `hub`, and the node and hub of the portal's latest version, if it has one."""
        own = Resource.objects.alias(code=Upper("resource_id")).filter(code=OuterRef("pk")).order_by("-effective_from")
        return self.annotate(
            hub=Subquery(ListedNode.objects.filter(pk=OuterRef("node")).values("hub")),
            own_node=Subquery(own.values(folded=Upper("node_id"))[:1]),
            own_hub=Subquery(own.values(folded=Upper("hub_id"))[:1]),
        )

    def to_complete(self) -> Self:
        return self.filter(Q(own_node=None), kind="GEN")

    def without_hub(self) -> Self:
        return self.filter(Q(hub=None))

    def differing(self) -> Self:
        another_hub = Q(hub__isnull=False) & ~Q(own_hub=F("hub"))
        return self.filter(~Q(own_node=F("node")) | another_hub, Q(own_node__isnull=False))


class ListedResource(models.Model):
    """A resource as OASIS lists it, which is with no SC and no PMax."""

    resource_id = models.CharField("resource ID", primary_key=True, max_length=MAX_CODE_LENGTH)
    node = models.CharField(max_length=MAX_CODE_LENGTH)
    kind = models.CharField("OASIS type", max_length=16, help_text="GEN, or TG for a generator beyond an intertie.")
    listed_through = models.DateField(null=True)
    source = models.ForeignKey(SourceFile, models.PROTECT, related_name="+", db_index=False)

    objects = ListedResourceQuerySet.as_manager()

    class Meta:
        verbose_name = "resource to complete"
        verbose_name_plural = "resources to complete"

    def __str__(self) -> str:
        return self.resource_id
