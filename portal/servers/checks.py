"""What `intersc check --deploy` says of connections to servers that are not verified.

These are notes and not warnings, because on a private network an operator may well choose them.
"""

import os
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.checks import CheckMessage, Info


def _is_remote(host: str | None) -> bool:
    if not host or host == "localhost" or host.startswith("/"):
        return False
    try:
        return not ip_address(host).is_loopback
    except ValueError:
        return True


def database_notes(database: dict[str, Any]) -> list[CheckMessage]:
    """A note if a remote database's identity is not checked. libpq does not check it for `sslmode=require`."""
    mode = database.get("OPTIONS", {}).get("sslmode") or os.environ.get("PGSSLMODE", "prefer")
    if mode == "verify-full" or not _is_remote(database.get("HOST")):
        return []
    hint = "Add ?sslmode=verify-full&sslrootcert=CA_FILE to DATABASE_URL."
    return [Info(f"The database's identity is not checked: sslmode is {mode}.", hint, id="intersc.I001")]


def broker_notes(url: str, tls: dict[str, Any] | None) -> list[CheckMessage]:
    """A note if a remote broker is reached without TLS, or if its identity is not checked."""
    if tls is None:
        if not _is_remote(urlsplit(url.partition(";")[0]).hostname):
            return []
        return [Info("The broker is reached without TLS.", "Use rediss:// or amqps://.", id="intersc.I002")]
    if tls.get("ssl_check_hostname") or tls.get("server_hostname"):
        return []
    hint = "Take ssl_cert_reqs and ssl_check_hostname out of BROKER_URL. Name a private CA with ssl_ca_certs=CA_FILE."
    return [Info("The broker's identity is not checked.", hint, id="intersc.I003")]


def mail_notes() -> list[CheckMessage]:
    """A note if mail goes to a remote server without TLS. With TLS, Django checks its certificate and name."""
    if settings.EMAIL_USE_TLS or settings.EMAIL_USE_SSL or not _is_remote(settings.EMAIL_HOST):
        return []
    hint = "Begin EMAIL_URL with smtp+tls:// (STARTTLS) or smtp+ssl://."
    return [Info("E-mail, with its password-reset links, is sent without TLS.", hint, id="intersc.I004")]


def unverified_servers(**_: Any) -> list[CheckMessage]:
    """The check that Django runs. It gives the notes on the database, the broker and the mail server."""
    return [
        *database_notes(settings.DATABASES["default"]),
        *broker_notes(settings.CELERY_BROKER_URL, settings.CELERY_BROKER_USE_SSL),
        *mail_notes(),
    ]
