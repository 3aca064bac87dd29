"""A file's bytes, and the text in them."""

import codecs
import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Self

from market.files.errors import FileError

MAX_BYTES = 512 * 1024 * 1024
_NOT_UTF8 = re.compile(r"[\udc80-\udcff]+")
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _too_large(most_bytes: int) -> str:
    return f"is larger than the limit of {most_bytes // 2**20} MB. Split it"


@dataclass(frozen=True)
class InputFile:
    name: str
    content: bytes

    @classmethod
    def read(cls, name: str, stream: IO[bytes], most_bytes: int = MAX_BYTES) -> Self:
        content = stream.read(most_bytes + 1)
        if len(content) > most_bytes:
            raise FileError(name, _too_large(most_bytes))
        return cls(name, content)

    @classmethod
    def from_path(cls, path: Path) -> Self:
        try:
            with path.open("rb") as stream:
                return cls.read(path.name, stream)
        except OSError as error:
            raise FileError(str(path), f"cannot be opened: {error.strerror}") from error

    @property
    def is_zip(self) -> bool:
        return self.content.startswith(b"PK\x03\x04")

    @property
    def is_workbook(self) -> bool:
        return self.is_zip and b"xl/workbook.xml" in self.content

    def text(self) -> str:
        """The content as UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252."""
        if self.is_zip or self.content.startswith(b"\xd0\xcf\x11\xe0"):
            raise FileError(self.name, "is an archive, or a locked or old kind of workbook. Save it as CSV or XLSX")
        try:
            text = self._decoded()
        except UnicodeDecodeError as error:
            raise FileError(self.name, "is in an unknown encoding. Save it as UTF-8") from error
        if "\x00" in text:
            raise FileError(self.name, "is not a text file. Save the table as CSV")
        return text.lstrip("\ufeff").rstrip("\x1a")

    def _decoded(self) -> str:
        for mark, encoding in _MARKS:
            if self.content.startswith(mark):
                return self.content.decode(encoding)
        if b"\x00" in self.content[:2]:
            return self.content.decode("utf-16-be" if self.content[0] == 0 else "utf-16-le")
        # Byte by byte, so that one pasted Windows character does not garble the rest of a UTF-8 file.
        text = self.content.decode(errors="surrogateescape")
        return _NOT_UTF8.sub(lambda run: run[0].encode(errors="surrogateescape").decode("cp1252"), text)

    def unzipped(self) -> list["InputFile"]:
        """The files in an archive, or this file if it is none."""
        return self.members() if self.is_zip and not self.is_workbook else [self]

    def members(self) -> list["InputFile"]:
        try:
            with zipfile.ZipFile(io.BytesIO(self.content)) as archive:
                members = [
                    member
                    for member in archive.infolist()
                    if not member.is_dir() and not Path(member.filename).name.startswith(".")
                ]
                if sum(member.file_size for member in members) > MAX_BYTES:
                    raise FileError(self.name, f"unpacked, {_too_large(MAX_BYTES)}")
                return [self._member(archive, member) for member in members]
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
            raise FileError(self.name, f"is a zip archive that cannot be opened: {error}") from error

    def _member(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> "InputFile":
        with archive.open(member) as stream:
            return self.read(f"{self.name}/{member.filename}", stream)
