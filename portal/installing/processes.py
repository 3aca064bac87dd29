"""A web server, workers and beat, which start together and stop together."""

import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Self

_SECONDS_TO_STOP = 15


class Processes:
    def __init__(self, folder: Path, environment: Mapping[str, str]) -> None:
        self._folder, self._environment = folder, environment
        self._running: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, name: str, module: str, *arguments: str, pass_fds: tuple[int, ...] = ()) -> subprocess.Popen[bytes]:
        with self.log_of(name).open("ab") as log:
            self._running[name] = subprocess.Popen(
                [sys.executable, "-m", module, *arguments],
                cwd=self._folder,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=pass_fds,
            )
        return self._running[name]

    def run(self, name: str, module: str, *arguments: str) -> bool:
        """Runs one to its end, and says whether it succeeded."""
        self.start(name, module, *arguments).wait()
        return self._running.pop(name).returncode == 0

    def log_of(self, name: str) -> Path:
        return self._folder / f"{name}.log"

    def first_stopped(self) -> str | None:
        return next((name for name, process in self._running.items() if process.poll() is not None), None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._running.values():
            process.terminate()
        for process in self._running.values():
            try:
                process.wait(_SECONDS_TO_STOP)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
