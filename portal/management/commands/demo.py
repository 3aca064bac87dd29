import fcntl
import os
import signal
import socket
import time
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any, NoReturn
from urllib.parse import quote

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from portal.installing.processes import Processes
from portal.sandbox import cast
from portal.sandbox.credentials import Credentials

HOST = "127.0.0.1"
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_CELERY = ("celery", "--app", "portal.celery", "--quiet")


def _environment(folder: Path, port: int) -> dict[str, str]:
    # Whatever the shell says of a real database or broker must not reach the sandbox.
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name not in ("DATABASE_URL", "BROKER_URL", "ALLOWED_HOSTS")
        and (name == "INTERSC_PLUGINS" or not name.startswith(("CELERY_", "INTERSC_", "GUNICORN_")))
    }
    return inherited | {
        "DJANGO_SETTINGS_MODULE": "portal.settings",
        "INTERSC_DATA": str(folder),
        "CELERY_SKIP_CHECKS": "true",  # preparing the sandbox has run them
        "INTERSC_SANDBOX": "true",
        "INTERSC_TICK_SECONDS": "1",
        "INTERSC_PUBLIC_URL": f"http://{HOST}:{port}",
        "INTERSC_WEBHOOK_NETWORKS": os.environ.get("INTERSC_WEBHOOK_NETWORKS", ""),
        "EMAIL_URL": f"filemail:///{quote(str(folder / 'mail'))}",
        "SECRET_KEY": Credentials.kept_in(folder).secret_key,
    }


@contextmanager
def _sole_use_of(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (folder / "demo.lock").open("w")
    except OSError as error:
        raise CommandError(f"{folder} cannot be written to: {error.strerror}.") from error
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise CommandError(f"A demo is running on {folder}. Stop it, or name another with --data.") from error
        yield


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        raise CommandError(f"Port {port} is in use or not allowed. Choose another with --port.") from error


def _answers(port: int) -> bool:
    with suppress(OSError, HTTPException), closing(HTTPConnection(HOST, port, timeout=2)) as web:
        web.request("GET", "/healthz")
        return web.getresponse().status == 200
    return False


def _stop(*_: object) -> NoReturn:
    for each in _STOP_SIGNALS:
        signal.signal(each, signal.SIG_IGN)  # a second Ctrl-C must not cut the clean-up short
    raise KeyboardInterrupt


class Command(BaseCommand):
    help = "Serves a made-up sandbox market on 127.0.0.1: web server, worker and beat. Ctrl-C stops them."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="default 8000; 0 picks a free one")
        parser.add_argument(
            "--data", type=Path, default=settings.DATA_DIR, metavar="DIR", help="where it keeps its data"
        )

    def handle(self, *, port: int, data: Path, **_: Any) -> None:
        folder = data.resolve()
        for each in _STOP_SIGNALS:
            signal.signal(each, _stop)
        try:
            with (
                _sole_use_of(folder),
                _listen(port) as listener,
                Processes(folder, _environment(folder, listener.getsockname()[1])) as processes,
            ):
                self._serve(folder, listener, processes)
        except KeyboardInterrupt:
            self._say(f"\nStopped. The data stays in {folder}.")

    def _serve(self, folder: Path, listener: socket.socket, processes: Processes) -> NoReturn:
        self._say("Preparing the sandbox market...")
        # The broker holds only reminders to look at the database, so a restart needs none of them.
        for stale in folder.glob("broker.sqlite3*"):
            stale.unlink()
        if not processes.run("prepare", "portal.cli", "prepare_sandbox"):
            self._fail("prepare", processes)
        port, descriptor = listener.getsockname()[1], listener.fileno()
        web = f"--bind fd://{descriptor} --workers 1 --threads 8 --graceful-timeout 2 --no-control-socket"
        processes.start("web", "gunicorn", "portal.wsgi", *web.split(), pass_fds=(descriptor,))
        for name, queue in (("worker", "intersc"), ("background", "intersc-sweeps,intersc-outbox,intersc-files")):
            options = f"--pool solo --without-mingle --without-gossip --queues {queue} --hostname {name}"
            processes.start(name, *_CELERY, "worker", *options.split())
        processes.start("beat", *_CELERY, "beat")
        is_announced = False
        while (stopped := processes.first_stopped()) is None:
            if not is_announced and _answers(port):
                self._announce(f"http://{HOST}:{port}", folder)
                is_announced = True
            time.sleep(0.2)
        self._fail(stopped, processes)

    def _fail(self, name: str, processes: Processes) -> NoReturn:
        log = processes.log_of(name)
        ending = "\n".join(log.read_text(errors="replace").splitlines()[-15:])
        raise CommandError(f"The demo's {name} process stopped. The end of {log}:\n{ending}")

    def _announce(self, address: str, folder: Path) -> None:
        credentials = Credentials.kept_in(folder)
        roles = {name: " and ".join(sc_ids) for name, sc_ids in cast.USERS.items()}
        roles |= {name: f"ALDER, as a {role.label} only" for name, role in cast.ONE_ROLE_USERS.items()}
        roles[cast.ADMIN] = f"the ISO, at {address}/admin/"
        self._say(
            f"\nInterSC is running at {address}/",
            "The market is made up. InterSC is independent of CAISO and does not connect to its systems.\n",
            f"  {'username':<9} {'password':<15} acts for",
            *(f"  {name:<9} {credentials.passwords[name]:<15} {role}" for name, role in roles.items()),
            f"\nAPI token for {cast.API_USER}: {credentials.api_token}",
            f"  curl -H 'Authorization: Token {credentials.api_token}' {address}/api/v1/trades/",
            f"\nData and logs are in {folder}. Ctrl-C stops everything.",
        )

    def _say(self, *lines: str) -> None:
        self.stdout.write("\n".join(lines))
        self.stdout.flush()
