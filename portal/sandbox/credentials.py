"""The secrets made for one demo. They stay in its data folder, so that a restart can print them again."""

import json
import secrets
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from portal.sandbox import cast


@dataclass
class Credentials:
    secret_key: str
    passwords: dict[str, str]
    api_token: str = ""

    @classmethod
    def kept_in(cls, folder: Path) -> Self:
        if (path := folder / "credentials.json").exists():
            return cls(**json.loads(path.read_text()))
        made = cls(secrets.token_urlsafe(50), {name: secrets.token_hex(7) for name in (*cast.USERS, cast.ADMIN)})
        made.save(folder)
        return made

    def save(self, folder: Path) -> None:
        draft = folder / "credentials.tmp"
        draft.touch(mode=0o600)
        draft.write_text(json.dumps(asdict(self), indent=2))
        draft.replace(folder / "credentials.json")
