import os
import socket
from argparse import ArgumentParser
from functools import partial
from pathlib import Path
from typing import Any, NoReturn
from urllib.parse import quote

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from portal.installing import serving
from portal.installing.data_folder import KEY_FILE
from portal.installing.processes import Processes
from portal.installing.serving import DEFAULT_PORT, HOST
from portal.sandbox import cast
from portal.sandbox.credentials import Credentials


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


class Command(BaseCommand):
    help = "Serves a made-up sandbox market on 127.0.0.1: web server, worker and beat. Ctrl-C stops them."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=DEFAULT_PORT, help="default 8000; 0 picks a free one")
        parser.add_argument(
            "--data", type=Path, default=settings.DATA_DIR, metavar="DIR", help="where it keeps its data"
        )

    def handle(self, *, port: int, data: Path, **_: Any) -> None:
        folder = data.resolve()
        if (folder / KEY_FILE).exists():
            raise CommandError(f"{folder} holds a market that is not a sandbox. Name another with --data.")
        serving.stop_on_signals()
        try:
            with (
                serving.sole_use_of(folder, "demo"),
                serving.listen(port) as listener,
                Processes(folder, _environment(folder, listener.getsockname()[1])) as processes,
            ):
                self._serve(folder, listener, processes)
        except KeyboardInterrupt:
            self._say(f"\nStopped. The data stays in {folder}.")

    def _serve(self, folder: Path, listener: socket.socket, processes: Processes) -> NoReturn:
        self._say("Preparing the sandbox market...")
        if not processes.run("prepare", "portal.cli", "prepare_sandbox"):
            serving.fail("prepare", processes)
        announce = partial(self._announce, f"http://{HOST}:{listener.getsockname()[1]}", folder)
        workers = serving.queues_by_worker("intersc")
        serving.serve(processes, listener, workers=workers, seconds_to_finish=2, announce=announce)

    def _announce(self, address: str, folder: Path) -> None:
        credentials = Credentials.kept_in(folder)
        roles = cast.PARTS | {cast.ADMIN: f"the ISO, at {address}/admin/"}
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
