"""Which network study holds on a trade date."""

from datetime import date

from ibaa.models import Study


def published_on(day: date) -> Study | None:
    return Study.objects.filter(published_from__lte=day).order_by("published_from", "pk").last()
