"""The reference's examples. They are real requests and answers, which tests/portal/api/test_reference.py records."""

import json
import shlex
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from portal.api_reference.tasks import API

RECORD = Path(__file__).with_name("examples.json")


@dataclass(frozen=True)
class Example:
    """One request and its answer. If it sends a `file`, that is the file's text, and `body` is the rest of the form."""

    operation_id: str
    summary: str
    path_values: dict[str, Any]
    query: dict[str, Any]
    body: dict[str, Any] | None
    file: str | None
    status: int
    answer: Any

    @property
    def is_refusal(self) -> bool:
        return self.status >= 400

    def as_shell(self, method: str, path: str) -> str:
        """The request as a command, with the variables that the manual uses."""
        route = path.removeprefix(API).format(**self.path_values)
        query = f"?{urlencode(self.query)}" if self.query else ""
        verb = "" if method == "get" else f" -X {method.upper()}"
        command = [f'curl{verb} "$API/{route}{query}" -H "Authorization: Token $TOKEN"']
        if self.file is not None:
            fields = [f"-F {shlex.quote(f'{name}={value}')}" for name, value in (self.body or {}).items()]
            command.append(" ".join(["-F file=@example.csv", *fields]))
            return f"cat > example.csv <<'END'\n{self.file}\nEND\n" + " \\\n  ".join(command)
        if self.body is not None:
            command.append(f"-H 'Content-Type: application/json' -d {shlex.quote(json.dumps(self.body, indent=2))}")
        return " \\\n  ".join(command)


@cache
def examples() -> list[Example]:
    """In the order in which they were made, which is that of a trade's life."""
    return [Example(**each) for each in json.loads(RECORD.read_text(encoding="utf-8"))]
