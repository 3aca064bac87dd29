"""Network studies, and those that wait for a worker."""

from django.db import models
from django.urls import reverse

from ibaa.domain.codes import StudyState
from market.db.append_only import AppendOnly
from market.domain.codes import choices_of
from market.models import User


class Study(AppendOnly):
    """A network case as it was loaded, with what the power flow found."""

    name = models.CharField(max_length=255)
    case = models.TextField()
    areas = models.JSONField("areas of the IBAA set")
    with_losses = models.BooleanField()
    published_from = models.DateField(null=True, help_text="From this trade date, SCs see their part of it.")
    results = models.JSONField()
    summary = models.TextField()
    made_at = models.DateTimeField()
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        verbose_name = "network study"
        verbose_name_plural = "network studies"

    def __str__(self) -> str:
        return f"Study {self.pk}, {self.name}"

    @property
    def page_url(self) -> str:
        return f"{reverse('ibaa-study')}?sc_id=*&study={self.pk}"


class QueuedStudy(models.Model):
    """A study that a worker runs, and how far it has come. Its files are emptied once it has ended."""

    name = models.CharField(max_length=255)
    case = models.BinaryField()
    limits_name = models.CharField(max_length=255, blank=True)
    limits = models.BinaryField()
    areas = models.JSONField("areas of the IBAA set")
    with_losses = models.BooleanField()
    publish_from = models.DateField(null=True)
    user = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    received_at = models.DateTimeField()
    state = models.CharField(max_length=7, choices=choices_of(StudyState), default=StudyState.QUEUED.value)
    step = models.CharField(max_length=100, blank=True)
    percent_done = models.PositiveSmallIntegerField(default=0)
    tries = models.PositiveSmallIntegerField(default=0)
    touched_at = models.DateTimeField(help_text="When it was queued, or a worker last reported, in real time.")
    problems = models.JSONField(default=list)
    study = models.ForeignKey(Study, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        verbose_name_plural = "queued studies"
        default_permissions = ()

    def __str__(self) -> str:
        return f"Study of {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("queued-study", args=[self.pk])
