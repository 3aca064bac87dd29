"""How a file is refused: every message names the file, the line, the field and the cause."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

_MOST_SHOWN = 20
_MOST_SOUGHT = 1000
_LONGEST_CAUSE = 500
_AT_A_LINE = re.compile(r"(?P<file>.+?), line (?P<line>\d+)(?P<rest>[,:] .+)")


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong with a file, and where it is."""

    cause: str
    line: int | None = None
    field: str = ""


def _shortened(cause: str) -> str:
    """The cause, with its middle cut out if it is long. It may quote a cell, which can be of any length."""
    return cause if len(cause) <= _LONGEST_CAUSE else f"{cause[:100]}\u2026{cause[-200:]}"


def listed(items: Sequence[str], most: int = 50) -> str:
    """The items with commas between them. Any beyond the first `most` are only counted."""
    shown = ", ".join(items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def quoted(names: Sequence[str], most: int = 50) -> str:
    """Names from a file, such as its headings, as a list of bounded length."""
    return listed([f"'{' '.join(name.split())[:60]}'" for name in names], most)


def _message(file_name: str, problem: Problem) -> str:
    line = f"line {problem.line}" if problem.line else ""
    where = ", ".join(part for part in (file_name, line, problem.field) if part)
    full_stop = "" if problem.cause.endswith("?") else "."
    return f"{where}: {problem.cause.rstrip('.')}{full_stop}"


def folded(messages: Iterable[str]) -> list[str]:
    """The messages, with those that differ only in their line made into one, which names all those lines."""
    lines: dict[tuple[str, str], list[str]] = {}
    for message in messages:
        if found := _AT_A_LINE.fullmatch(message):
            lines.setdefault((found["file"], found["rest"]), []).append(found["line"])
        else:
            lines.setdefault((message, ""), [])
    return [
        f"{start}, {'lines' if len(numbers) > 1 else 'line'} {', '.join(numbers)}{rest}" if numbers else start
        for (start, rest), numbers in lines.items()
    ]


class FileError(Exception):
    """A file that cannot be used. Each message names the file, line, field and cause."""

    def __init__(self, file_name: str, problems: Sequence[Problem] | str) -> None:
        found = [Problem(problems)] if isinstance(problems, str) else problems
        self.all_problems = [replace(each, cause=_shortened(each.cause)) for each in found[:_MOST_SOUGHT]]
        self.problems = self.all_problems[:_MOST_SHOWN]
        self.messages = [_message(file_name, problem) for problem in self.problems]
        if len(found) > _MOST_SHOWN:
            at_least = "at least " if len(found) >= _MOST_SOUGHT else ""
            self.messages.append(f"{file_name}: and {at_least}{len(found) - _MOST_SHOWN:,} more problems.")
        super().__init__("\n".join(self.messages))


class Problems:
    """Gathers a file's problems. A file with very many is refused without reading the rest."""

    def __init__(self, file_name: str) -> None:
        self.file_name = file_name
        self._found: dict[Problem, None] = {}

    def add(self, cause: str, line: int, field: str = "") -> None:
        self._found[Problem(cause, line, field)] = None
        if len(self._found) >= _MOST_SOUGHT:
            self.raise_any()

    def raise_any(self) -> None:
        if self._found:
            raise FileError(self.file_name, list(self._found))
