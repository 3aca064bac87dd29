"""Checks that the database is there and up to date. Each refusal is one line, with the command that mends it."""

import shlex
from pathlib import Path

from django.conf import settings
from django.core.management import CommandError
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor

from portal.installing.data_folder import DEFAULT_FOLDER

# `verify` exits with 1 for damage, which this is not.
NO_DATABASE = 2


def command_for(arguments: str) -> str:
    """What to type so that a command works on this data folder."""
    if DEFAULT_FOLDER.resolve() == settings.DATA_DIR:
        return f"intersc {arguments}"
    folder = shlex.quote(str(settings.DATA_DIR))
    if arguments in ("init", "serve"):
        return f"intersc {arguments} --data {folder}"
    return f"INTERSC_DATA={folder} intersc {arguments}"


def sqlite_file() -> Path | None:
    """Where the database is, if it is a file."""
    name = str(connection.settings_dict["NAME"])
    if connection.vendor != "sqlite" or name == ":memory:" or name.startswith("file:"):
        return None
    return Path(name).absolute()


def database_name() -> str:
    """The database as a message names it, without its password."""
    config = connection.settings_dict
    if connection.vendor == "sqlite":
        return str(sqlite_file() or config["NAME"])
    return f"'{config['NAME']}' on {config['HOST'] or 'this host'}"


def _refusal(message: str) -> CommandError:
    return CommandError(message, returncode=NO_DATABASE)


def _server_flags(*names: str) -> str:
    """The flags that point one of PostgreSQL's client programs at the server."""
    flags = {"HOST": "--host", "PORT": "--port", "USER": "--username"}
    given = connection.settings_dict
    return "".join(f" {flags[name]} {shlex.quote(str(given[name]))}" for name in names if given[name])


def _why_it_does_not_open(error: DatabaseError) -> str:
    cause = str(error).strip().partition("\n")[0].rpartition("failed: ")[2]
    cause = " ".join(cause.removeprefix("FATAL:").split()).rstrip(".")
    if path := sqlite_file():
        if "not a database" in cause or "malformed" in cause:
            return f"{path} is damaged, or is no database. Move it away, and run `{command_for('restore BACKUP')}`."
        folder = shlex.quote(str(path.parent))
        if not path.parent.exists():
            return f"There is no folder for the database {path}. Run `mkdir -p {folder}`."
        return f"The database {path} cannot be opened: {cause}. Run this as its owner, whom `ls -la {folder}` shows."
    if cause.startswith("database ") and cause.endswith("does not exist"):
        create = f"createdb{_server_flags('HOST', 'PORT', 'USER')} {shlex.quote(connection.settings_dict['NAME'])}"
        return f"There is no database {database_name()}. Run `{create}`, and then `{command_for('init')}`."
    return (
        f"The database {database_name()} cannot be reached: {cause}. Correct DATABASE_URL, or start the server. "
        f"`pg_isready{_server_flags('HOST', 'PORT')}` says whether it is up."
    )


def require_connection() -> None:
    """Refuses a database that cannot be opened. This makes a SQLite file, so only commands that fill one call it."""
    try:
        connection.ensure_connection()
    except DatabaseError as error:
        raise _refusal(_why_it_does_not_open(error)) from error


def _init_advice() -> str:
    return f"Run `{command_for('init')}` for a new install, or name yours in INTERSC_DATA or DATABASE_URL."


def require_database() -> None:
    """Refuses a database that is not there, and leaves no file in its place."""
    path = sqlite_file()
    try:
        is_missing = path is not None and not path.exists()
    except OSError:  # its folder is another user's, which opening it will show
        is_missing = False
    if is_missing:
        raise _refusal(f"There is no database at {path}. {_init_advice()}")
    require_connection()


def has_market_tables() -> bool:
    try:
        return "market_coordinator" in connection.introspection.table_names()
    except DatabaseError as error:
        raise _refusal(_why_it_does_not_open(error)) from error


def require_tables() -> None:
    require_database()
    if not has_market_tables():
        raise _refusal(f"The database {database_name()} has no tables for a market. {_init_advice()}")


def migration_advice() -> str:
    """A sentence if the database lacks a migration of this release, or of a plugin that is on. Otherwise blank."""
    executor = MigrationExecutor(connection)
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return ""
    return f"The database {database_name()} needs migrating. With a backup in hand, run `{command_for('migrate')}`."


def require_market() -> None:
    """Every command that reads or changes the stored market calls this first."""
    require_tables()
    if advice := migration_advice():
        raise _refusal(advice)
