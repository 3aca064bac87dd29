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
        path = folder / "credentials.json"
        kept = cls(**json.loads(path.read_text())) if path.exists() else cls(secrets.token_urlsafe(50), {})
        if missing := [name for name in (*cast.USERS, *cast.ONE_ROLE_USERS, cast.ADMIN) if name not in kept.passwords]:
            kept.passwords |= {name: secrets.token_hex(7) for name in missing}
            kept.save(folder)
        return kept

    def save(self, folder: Path) -> None:
        draft = folder / "credentials.tmp"
        draft.touch(mode=0o600)
        draft.write_text(json.dumps(asdict(self), indent=2))
        draft.replace(folder / "credentials.json")
