import os
from tempfile import gettempdir

from portal.settings import *  # noqa: F403
from portal.settings import DATABASES

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
SENDS_EMAIL = True  # to Django's list of test messages
PUBLIC_URL = "https://portal.example"
WEBHOOK_NETWORKS = []

if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, because a live server's threads cannot share a database in memory.
    DATABASES["default"]["TEST"] = {"NAME": f"{gettempdir()}/intersc-test-{os.getpid()}.sqlite3"}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
DATABASES["default"]["CONN_MAX_AGE"] = 0
RATE_LIMIT = 100_000
CELERY_TASK_ALWAYS_EAGER = CELERY_TASK_EAGER_PROPAGATES = True
