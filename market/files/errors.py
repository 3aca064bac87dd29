from collections.abc import Sequence
from dataclasses import dataclass

_MOST_SHOWN = 20


@dataclass(frozen=True)
class Problem:
    cause: str
    line: int | None = None
    field: str = ""


class FileError(Exception):
    """A file that cannot be used. Each message names the file, line, field and cause."""

    def __init__(self, file_name: str, problems: Sequence[Problem] | str) -> None:
        found = [Problem(problems)] if isinstance(problems, str) else problems
        self.messages = [
            ", ".join(filter(None, [file_name, f"line {problem.line}" if problem.line else "", problem.field]))
            + f": {problem.cause.rstrip('.')}."
            for problem in found[:_MOST_SHOWN]
        ]
        if len(found) > _MOST_SHOWN:
            self.messages.append(f"{file_name}: and {len(found) - _MOST_SHOWN:,} more problems.")
        super().__init__("\n".join(self.messages))
