"""Gives the commands of Django, the libraries and plugins the same refusals as the portal's own commands give."""

from collections.abc import Callable
from typing import Any

from django.core.management import BaseCommand, ManagementUtility, get_commands
from django.db import DatabaseError

from portal.installing.database import require_connection, require_database, require_market

_NEED_THE_MARKET = (
    "account_unsetmultipleprimaryemails",
    "changepassword",
    "clean_duplicate_history",
    "clean_old_history",
    "clearsessions",
    "createsuperuser",
    "dumpdata",
    "flush",
    "loaddata",
    "populate_history",
    "remove_stale_contenttypes",
    "runserver",
)
_CHECKS: dict[str, Callable[[], None]] = {
    "migrate": require_connection,
    **dict.fromkeys(("createcachetable", "dbshell", "inspectdb", "showmigrations", "sqlflush"), require_database),
    **dict.fromkeys(_NEED_THE_MARKET, require_market),
}


class CheckingUtility(ManagementUtility):
    """Runs a command. The check comes once its arguments are parsed, so that `--help` needs no database."""

    def fetch_command(self, subcommand: str) -> BaseCommand:
        command = super().fetch_command(subcommand)
        execute = command.execute

        def checked_first(*args: Any, **options: Any) -> Any:
            _CHECKS[subcommand]()
            return execute(*args, **options)

        def explained_afterwards(*args: Any, **options: Any) -> Any:
            """Nothing says whether a plugin's command needs the market, until it fails for want of one."""
            try:
                return execute(*args, **options)
            except DatabaseError:
                require_market()
                raise

        if subcommand in _CHECKS:
            command.execute = checked_first  # type: ignore[method-assign]
        elif get_commands()[subcommand] not in ("portal", "django.core"):
            command.execute = explained_afterwards  # type: ignore[method-assign]
        return command
