"""Runs a web server, workers and beat on one host until they are stopped. `serve` and `demo` share it."""

import fcntl
import signal
import socket
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import NoReturn

from django.core.management import CommandError

from portal.installing.processes import Processes

HOST = "127.0.0.1"
DEFAULT_PORT = 8000
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_CELERY = ("celery", "--app", "portal.celery", "--quiet")


def _stop(*_: object) -> NoReturn:
    for each in _STOP_SIGNALS:
        signal.signal(each, signal.SIG_IGN)  # a second Ctrl-C must not cut the clean-up short
    raise KeyboardInterrupt


def stop_on_signals() -> None:
    """Makes a request to stop raise KeyboardInterrupt, as Ctrl-C does. One that `nohup` ignores stays ignored."""
    for each in _STOP_SIGNALS:
        if each != signal.SIGHUP or signal.getsignal(each) != signal.SIG_IGN:
            signal.signal(each, _stop)


@contextmanager
def sole_use_of(folder: Path, what: str) -> Iterator[None]:
    """Keeps a second server off the folder. `what` is "demo" or "portal"."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (folder / f"{what}.lock").open("w")
    except OSError as error:
        raise CommandError(f"{folder} cannot be written to: {error.strerror}.") from error
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise CommandError(f"A {what} is running on {folder}. Stop it, or name another with --data.") from error
        # The broker holds only reminders to look at the database, so a restart needs none of them.
        for stale in folder.glob("broker.sqlite3*"):
            stale.unlink()
        yield


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        raise CommandError(f"Port {port} is in use or not allowed. Choose another with --port.") from error


def _answers(port: int) -> bool:
    with suppress(OSError, HTTPException), closing(HTTPConnection(HOST, port, timeout=2)) as web:
        web.request("GET", "/healthz")
        return web.getresponse().status == 200
    return False


def fail(name: str, processes: Processes) -> NoReturn:
    log = processes.log_of(name)
    ending = "\n".join(log.read_text(errors="replace").splitlines()[-15:])
    raise CommandError(f"The {name} process stopped. The end of {log}:\n{ending}")


def queues_by_worker(main_queue: str) -> dict[str, str]:
    """The closes have a worker to themselves, so that no slow file or webhook holds one up."""
    return {"worker": main_queue, "background": f"{main_queue}-sweeps,{main_queue}-outbox,{main_queue}-files"}


def serve(
    processes: Processes,
    listener: socket.socket,
    *,
    workers: Mapping[str, str],
    seconds_to_finish: int,
    announce: Callable[[], None],
) -> NoReturn:
    """Starts them all, and calls `announce` once the pages answer. If one stops, this fails, which stops the rest.

    `workers` are each worker's queues, by its name. A request has `seconds_to_finish` once the server is to stop.
    """
    port, descriptor = listener.getsockname()[1], listener.fileno()
    web = f"--bind fd://{descriptor} --workers 1 --threads 8 --graceful-timeout {seconds_to_finish} --no-control-socket"
    processes.start("web", "gunicorn", "portal.wsgi", *web.split(), pass_fds=(descriptor,))
    for name, queues in workers.items():
        options = f"--pool solo --without-mingle --without-gossip --hostname {name}"
        processes.start(name, *_CELERY, "worker", *options.split(), "--queues", queues)
    processes.start("beat", *_CELERY, "beat")
    is_announced = False
    while (stopped := processes.first_stopped()) is None:
        if not is_announced and _answers(port):
            announce()
            is_announced = True
        time.sleep(0.2)
    fail(stopped, processes)
