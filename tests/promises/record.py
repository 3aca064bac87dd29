"""Records a release: `python -m tests.promises.record CHECKOUT version-2 postgres://USER@HOST/postgres`.

CHECKOUT is an untouched copy of the release. The server is used for one database, which is dropped afterwards.
"""

import argparse
import gzip
import json
import os
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.promises.releases import HERE, describe, load_sqlite, new_postgresql, run, visit


def write_entries(path, entries):
    """JSON with an entry to a line, so that two releases can be compared with `diff`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = (f"{json.dumps(key)}: {json.dumps(entries[key])}" for key in sorted(entries))
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_dump(path, sql):
    path.write_bytes(gzip.compress(sql.encode(), mtime=0))


def record_interface(code, version, scratch):
    core, whole = describe(code, scratch, INTERSC_PLUGINS=""), describe(code, scratch)
    for part, entries in core.items():
        write_entries(version / "core" / f"{part}.json", entries)
        if added := {key: facts for key, facts in whole[part].items() if entries.get(key) != facts}:
            write_entries(version / "plugins" / f"{part}.json", added)


def record_database(code, version, scratch, server_url):
    folder, made = version / "database", scratch / "intersc.sqlite3"
    folder.mkdir(parents=True)
    run(HERE / "make_market.py", folder / "plan.json", code=code, scratch=scratch)
    with closing(sqlite3.connect(made)) as database:
        write_dump(folder / "sqlite.sql.gz", "\n".join(database.iterdump()))
    with new_postgresql(server_url) as url:
        run(code / "manage.py", "restore", made, code=code, scratch=scratch, DATABASE_URL=url)
        options = ["--no-owner", "--no-acl", "--rows-per-insert=500", "--encoding=UTF8"]
        sql = subprocess.check_output(["pg_dump", *options, url], encoding="utf-8")
    # These two are for psql, and the tests load the dump without it.
    lines = (line for line in sql.split("\n") if not line.startswith(("\\restrict", "\\unrestrict")))
    write_dump(folder / "postgresql.sql.gz", "\n".join(lines))
    report = visit(code, scratch, version, load_sqlite(version, scratch))
    for part in ("answers", "plugin_answers", "webhook", "later"):
        write_entries(folder / f"{part}.json", report[part])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("version", help="the name of the new folder, such as version-2")
    parser.add_argument("server_url", help="a PostgreSQL server on which a database may be made")
    given = parser.parse_args()
    code, version = given.checkout.resolve(), HERE / given.version
    if not version.match("version-*") or version.exists():
        parser.error("Name a new folder, version-N. A release's record is never made again.")
    if not (code / "manage.py").exists():
        parser.error(f"{code} has no manage.py. Name a checkout of the release.")
    if "INTERSC_PLUGINS" in os.environ:
        parser.error("Unset INTERSC_PLUGINS, so that the bundled plugins are recorded.")
    with TemporaryDirectory() as scratch:
        record_interface(code, version, Path(scratch))
        record_database(code, version, Path(scratch), given.server_url)
    print(f"Recorded {code} in {version}.")


if __name__ == "__main__":
    main()
