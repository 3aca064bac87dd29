"""Made-up data for the sandbox, as the files that would bring it."""

import io
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from typing import NamedTuple

from market.import_export.csv_writer import write_csv
from market.import_export.input_file import InputFile
from market.registry import Registry


def made_up(name: str, header: str, rows: Iterable[Sequence[object]]) -> InputFile:
    """A CSV file of these rows. `header` is its first line."""
    text = io.StringIO()
    write_csv(text, header.split(","), rows)
    return InputFile(f"made-up {name}.csv", text.getvalue().encode())


class Demo(NamedTuple):
    """What one app or plugin adds to the sandbox.

    `setup` gives each file that is loaded once, with its kind. `script` gives a trade date's files: when each is
    loaded, its kind, and a function that makes it. `priced` are locations that need made-up prices.
    """

    setup: Callable[[], Iterable[tuple[str, InputFile]]] = tuple
    script: Callable[[date], Iterable[tuple[datetime, str, Callable[[], InputFile]]]] = lambda day: ()
    priced: Sequence[str] = ()


demos: Registry[Demo] = Registry("demo")
