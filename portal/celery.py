import os

from celery import Celery
from celery.signals import setup_logging

from portal.memory import collect_garbage_less_often

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

collect_garbage_less_often()
app = Celery("intersc")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@setup_logging.connect
def keep_djangos_logging(**_: object) -> None:
    """Celery sets up logs of its own unless this signal has a receiver."""
