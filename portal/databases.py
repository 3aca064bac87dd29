from pathlib import Path
from typing import Any

import environ


def database_from_url(where: str | Path) -> dict[str, Any]:
    """Django's settings for a database URL, or for the path of a SQLite file."""
    if isinstance(where, Path):
        config: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(where)}
    else:
        config = environ.Env.db_url_config(where)
    if config.get("ENGINE") == "django.db.backends.sqlite3":
        # Writers queue for the lock at the start of a transaction, rather than fail in the middle of one.
        config["OPTIONS"] = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 600,
            "init_command": "PRAGMA journal_mode=WAL",
        }
    elif "postgresql" in config.get("ENGINE", ""):
        config["OPTIONS"] = {"connect_timeout": 5} | config.get("OPTIONS", {})
    return config | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}


def watch_for_dead_hosts(connection: Any, **_: Any) -> None:
    """The server then frees a dead host's locks within two minutes. A pooler would refuse these as options."""
    if connection.vendor == "postgresql":
        connection.connection.execute(
            "SET tcp_keepalives_idle = 60; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 6"
        )
