"""gunicorn's settings in production: `gunicorn --config python:portal.gunicorn`."""

import os

wsgi_app = "portal.wsgi"
bind = os.environ.get("INTERSC_BIND", "127.0.0.1:8000")
workers = int(os.environ.get("WEB_CONCURRENCY", "2"))
threads = int(os.environ.get("INTERSC_THREADS", "4"))
# A bad setting then stops the service, where each worker would otherwise fail in turn.
preload_app = True
control_socket_disable = True
