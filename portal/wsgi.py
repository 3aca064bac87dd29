import os
import sys

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver
from django.utils.module_loading import import_string

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

if not settings.HAS_SECRET_KEY:
    raise ImproperlyConfigured("Set SECRET_KEY to a long random string, or run `intersc init`, which makes one.")

# After each query a thread waits this long for one that is busy in Python. At the usual 5 ms, a small request beside a
# large one would spend most of its time so.
sys.setswitchinterval(0.001)

application = get_wsgi_application()
application.request_class = import_string("portal.guards.headers.GuardedRequest")  # its module needs the models
# This imports every view before gunicorn forks, so a worker that replaces a dead one can answer at once.
_ = get_resolver().reverse_dict
