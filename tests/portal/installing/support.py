import os
import sqlite3
import subprocess
from contextlib import closing

from tests.support import INTERSC

_SETTINGS = ("INTERSC_", "DATABASE_", "BROKER_", "SECRET_KEY", "DJANGO_", "EMAIL_", "ALLOWED_HOSTS")


def bare_environment(**settings):
    """The environment of an operator who has set nothing but these."""
    return {name: value for name, value in os.environ.items() if not name.startswith(_SETTINGS)} | settings


def run_in(folder, *arguments, typed="", **settings):
    command = [*INTERSC, *arguments]
    environment = bare_environment(**settings)
    return subprocess.run(command, cwd=folder, env=environment, input=typed, capture_output=True, text=True)


def database_in(folder):
    return closing(sqlite3.connect(folder / "intersc-data" / "intersc.sqlite3", isolation_level=None))
