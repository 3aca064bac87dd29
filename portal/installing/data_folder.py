"""The data folder, and the secret key that a small site keeps in it. The settings import this, so it needs none."""

import os
import secrets
from pathlib import Path

DEFAULT_FOLDER = Path("intersc-data")
KEY_FILE = "secret_key"


def kept_key(folder: Path) -> str:
    """The key in the folder, or blank. One that cannot be read is no fault here, because most commands need none."""
    try:
        return (folder / KEY_FILE).read_text().strip()
    except (OSError, UnicodeError):
        return ""


def make_key(folder: Path) -> str:
    """Writes a new key, which only its owner can read. It raises OSError rather than write over one."""
    key = secrets.token_urlsafe(50)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    descriptor = os.open(folder / KEY_FILE, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    with os.fdopen(descriptor, "w") as file:
        file.write(f"{key}\n")
    return key
