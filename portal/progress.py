import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress as ProgressBars
from rich.progress import TaskID

# Called with what is being done, how much of it is done, and how much there is.
Progress = Callable[[str, int, int], None]


@contextmanager
def progress_bars() -> Iterator[Progress]:
    tasks: dict[str, TaskID] = {}
    with ProgressBars(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bars:

        def show(what: str, done: int, total: int) -> None:
            if what not in tasks:
                tasks[what] = bars.add_task(escape(what), total=total)
            bars.update(tasks[what], completed=done)

        yield show
