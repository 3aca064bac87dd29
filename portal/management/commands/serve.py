import os
from argparse import ArgumentParser
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.management import BaseCommand, CommandError
from django.db import connection

from portal.installing import first_run, serving
from portal.installing.database import command_for, database_name, require_market, sqlite_file
from portal.installing.processes import Processes
from portal.management.data_option import add_data_option
from portal.signin.second_factors import concerns
from portal.tasks import make_broker_tables


def _environment(address: str) -> dict[str, str]:
    """The operator's own settings, with what the processes need to work from the data folder."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GUNICORN_")}
    environment["INTERSC_DATA"] = str(settings.DATA_DIR)
    environment["INTERSC_PUBLIC_URL"] = address
    environment["CELERY_SKIP_CHECKS"] = "true"  # this command has run them
    hosts = dict.fromkeys([*settings.ALLOWED_HOSTS, urlsplit(address).hostname or serving.HOST])
    environment["ALLOWED_HOSTS"] = ",".join(hosts)
    if os.environ.get("DATABASE_URL") and (path := sqlite_file()):
        environment["DATABASE_URL"] = f"sqlite:///{path}"
    return environment


def _workers() -> dict[str, str]:
    workers = serving.queues_by_worker(settings.CELERY_TASK_DEFAULT_QUEUE)
    if settings.OASIS_URL:  # a download can take minutes
        workers["downloads"] = f"{settings.CELERY_TASK_DEFAULT_QUEUE}-oasis"
    return workers


class Command(BaseCommand):
    help = "Serves your own market on 127.0.0.1, with the real clock: web server, workers and beat. Ctrl-C stops them."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=serving.DEFAULT_PORT, help="default 8000; 0 picks a free one")
        add_data_option(parser)

    def handle(self, *, port: int, **_: Any) -> None:
        self._check_install()
        folder = settings.DATA_DIR
        serving.stop_on_signals()
        try:
            with serving.sole_use_of(folder, "portal"), serving.listen(port) as listener:
                own_address = f"http://{serving.HOST}:{listener.getsockname()[1]}"
                address = first_run.public_address() or own_address
                self._prepare()
                with Processes(folder, _environment(address)) as processes:
                    announce = partial(self._announce, address, own_address)
                    serving.serve(processes, listener, workers=_workers(), seconds_to_finish=10, announce=announce)
        except KeyboardInterrupt:
            self._say(f"\nStopped. No close runs and no trade is taken until you run `{command_for('serve')}` again.")

    def _check_install(self) -> None:
        first_run.refuse_sandbox_setting()
        if settings.DEBUG:
            raise CommandError("Debug mode shows the settings to anyone who meets an error. Unset INTERSC_DEBUG.")
        require_market()
        first_run.refuse_sandbox_data()
        if first_run.first_admin() is None:
            raise CommandError(f"The market in {database_name()} has no admin. Run `{command_for('init')}`.")

    def _prepare(self) -> None:
        if said_of_key := first_run.ensure_secret_key():
            self._say(said_of_key)
        for concern in concerns().values():
            self.stderr.write(concern)
        self._say("Starting...")
        make_broker_tables()

    def _announce(self, address: str, own_address: str) -> None:
        lines = [f"\nInterSC is running at {address}/", *first_run.how_to_sign_in(address), ""]
        connection.close()  # this process only watches the others from now on
        if address == own_address:
            lines.append("Only this machine can reach it. To let the SCs in, put an HTTPS proxy in front of it:")
            lines.append(f"  {address}/manual/first-hour/#letting-others-in")
        else:
            lines.append(f"It listens at {own_address}, so that is where your proxy must send requests.")
        if not settings.SENDS_EMAIL:
            lines.append("No e-mail is sent, because EMAIL_URL is not set. Hand out invitation links yourself.")
        self._say(*lines, f"Logs are in {settings.DATA_DIR}. Ctrl-C stops everything.")

    def _say(self, *lines: str) -> None:
        self.stdout.write("\n".join(lines))
        self.stdout.flush()
