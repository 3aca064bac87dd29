import os
import subprocess

import pytest
from django.db import connection

from tests.support import INTERSC

on_postgresql = pytest.mark.skipif(
    connection.vendor != "postgresql", reason="needs PostgreSQL: set DATABASE_URL=postgres://USER@HOST/NAME"
)


def intersc(*arguments, **settings):
    return subprocess.run([*INTERSC, *arguments], env=os.environ | settings, capture_output=True, text=True)


def on_its_own_connection(work):
    def run(*arguments):
        try:
            return work(*arguments)
        finally:
            connection.close()

    return run
