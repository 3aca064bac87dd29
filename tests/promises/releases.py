"""The recorded releases, and how a script of this folder is run against a copy of InterSC."""

import gzip
import json
import os
import sqlite3
import subprocess
import sys
import uuid
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
VERSIONS = sorted(HERE.glob("version-*"))
SECRET_KEY = "a made-up key, for the recorded databases and for nothing else"
# The settings read some variables only when these are set. Nothing connects to them.
OPTIONAL_SETTINGS = {
    "INTERSC_OIDC_URL": "https://sso.invalid",
    "INTERSC_OIDC_CLIENT_ID": "made-up",
    "INTERSC_OASIS_URL": "https://oasis.invalid",
}
HAS_PLUGINS = "INTERSC_PLUGINS" not in os.environ
needs_plugins = pytest.mark.skipif(not HAS_PLUGINS, reason="checks a release's plugins: unset INTERSC_PLUGINS")


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def run(script, *arguments, code, scratch, **variables):
    """Runs with the InterSC in the folder `code`. Of the caller's settings, only INTERSC_PLUGINS reaches it."""
    inherited = {
        name: os.environ[name]
        for name in os.environ
        if name in ("PATH", "HOME", "INTERSC_PLUGINS") or name.startswith(("PG", "OPENBLAS"))
    }
    settings = {
        "PYTHONPATH": str(code),
        "DJANGO_SETTINGS_MODULE": "portal.settings",
        "INTERSC_DATA": str(scratch),
        "SECRET_KEY": SECRET_KEY,
    }
    command = [sys.executable, "-P", "-W", "ignore::DeprecationWarning", script, *arguments]
    ended = subprocess.run(command, cwd=code, env=inherited | settings | variables, capture_output=True, text=True)
    if ended.returncode:
        raise RuntimeError(f"{script.name} failed:\n{ended.stdout}{ended.stderr}")


def describe(code, scratch, names=None, **variables):
    arguments = [scratch / "description.json"]
    if names is not None:
        arguments.append(scratch / "names.json")
        arguments[1].write_text(json.dumps(names))
    run(HERE / "describe.py", *arguments, code=code, scratch=scratch, **OPTIONAL_SETTINGS, **variables)
    return read_json(arguments[0])


def visit(code, scratch, version, database_url):
    report = scratch / "visit.json"
    variables = {"DATABASE_URL": database_url, "INTERSC_WEBHOOK_NETWORKS": "127.0.0.1/32"}
    run(HERE / "visit.py", version / "database" / "plan.json", report, code=code, scratch=scratch, **variables)
    return read_json(report)


def _dump(version, engine):
    return gzip.decompress((version / "database" / f"{engine}.sql.gz").read_bytes()).decode()


def load_sqlite(version, scratch):
    path = scratch / "release.sqlite3"
    with closing(sqlite3.connect(path)) as database:
        database.executescript(_dump(version, "sqlite"))
    return f"sqlite:///{path}"


@contextmanager
def new_postgresql(server_url):
    import psycopg  # installed only with the postgres extra

    name, server = f"test_promises_{uuid.uuid4().hex}", urlsplit(server_url)
    with psycopg.connect(server._replace(path="postgres").geturl(), autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
        try:
            yield server._replace(path=name).geturl()
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def load_postgresql(version, url):
    import psycopg

    with psycopg.connect(url) as database:
        database.execute(_dump(version, "postgresql"))
