"""A file's bytes, and the text in them. Both are streamed, and can be read more than once."""

import codecs
import gzip
import io
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from hashlib import file_digest
from itertools import chain
from pathlib import Path
from typing import IO, Any, Self, cast

from market.import_export.errors import FileError, quoted

MAX_BYTES = 512 * 2**20
MOST_MEMBERS = 2000
_CHUNK = 2**20
_BEST_DEFLATE = 1032
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, gzip.BadGzipFile, NotImplementedError)
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A zip member's own header: its signature, and the lengths of the name and the extras that come before its data.
_MEMBER_HEADER = struct.Struct("<4s22xHH")
_MOST_INNER_ZIP_IN_MEMORY = 64 * 2**20
_WEB_PAGE = re.compile(
    r"(?:\s|<\?xml[^>]*>|<!--.*?-->)*+<(?:!doctype\s+html|html|head|body|meta|title|script|style|table|div|h1|p)[\s>]"
    r"|MIME-Version:.*text/html",
    re.IGNORECASE | re.DOTALL,
)
_MARKUP = re.compile(r"<(script|style).*?(?:</\1>|$)|<[^>]*>?", re.IGNORECASE | re.DOTALL)

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Byte by byte, so that one pasted Windows character does not garble the rest of a UTF-8 file."""
    assert isinstance(error, UnicodeDecodeError)
    ahead = error.object[error.start : error.start + 4]
    # Western text has no runs of such bytes. Cyrillic, Greek and East Asian code pages are made of them.
    if (len(ahead) == 4 and min(ahead) >= 0x80) or (len(ahead) >= 3 and min(ahead[:3]) >= 0xC0):
        raise error
    return ahead[:1].decode("cp1252"), error.start + 1


codecs.register_error("windows-1252-instead", _as_windows_1252)


def _too_large(most_bytes: int) -> str:
    return f"is larger than the limit of {most_bytes // 2**20} MB. Split it"


def _refuse_web_page(name: str, start: str) -> None:
    """A download that failed is often a page that says why, under the name of the file that was asked for."""
    if _WEB_PAGE.match(start):
        words = _MARKUP.sub(" ", start).strip()
        begins = f" that begins {quoted([words])}" if words else ""
        raise FileError(name, f"is a web page{begins}. Download the file again, or save the page's table as CSV")


def _all_of(file: "InputFile") -> bytes:
    with file.open() as stream:
        return stream.read()


@dataclass(frozen=True)
class InputFile:
    """A file to be read. `content` is the bytes, or opens them.

    `on_progress` is told what fraction of the text has been read. `notes` are sentences on what its readers skipped
    or assumed. They do not name the file, and its members and copies share the one list.
    """

    name: str
    content: bytes | Opener
    stated_size: int | None = None
    on_progress: Callable[[float], None] = lambda fraction: None
    most_bytes: int = MAX_BYTES
    notes: list[str] = field(default_factory=list, compare=False)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    @classmethod
    def read(cls, name: str, stream: IO[bytes], most_bytes: int = MAX_BYTES) -> Self:
        """The stream must stay open while the file is in use."""
        if (size := stream.seek(0, io.SEEK_END)) > most_bytes:
            raise FileError(name, _too_large(most_bytes))

        @contextmanager
        def reopen() -> Iterator[IO[bytes]]:
            yield io.BufferedReader(_OwnPlace(stream))

        return cls(name, reopen, size, most_bytes=most_bytes)

    @classmethod
    def from_path(cls, path: Path) -> Self:
        try:
            with path.open("rb") as stream:
                if not stream.seekable():  # a pipe
                    return cls.read(path.name, io.BytesIO(stream.read(MAX_BYTES + 1)))
                return replace(cls.read(path.name, stream), content=lambda: path.open("rb"))
        except OSError as error:
            raise FileError(str(path), f"cannot be opened: {error.strerror}") from error

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with io.BytesIO(self.content) if isinstance(self.content, bytes) else self.content() as stream:
                yield stream
        except _DAMAGED as error:
            raise FileError(self.name, f"is a damaged archive: {error}. Download or save it again") from error

    @property
    def size(self) -> int:
        return len(self.content) if isinstance(self.content, bytes) else self.stated_size or 0

    @cached_property
    def head(self) -> bytes:
        with self.open() as stream:
            return stream.read(4096)

    def sha256(self) -> str:
        stream: Any
        with self.open() as stream:
            return file_digest(stream, "sha256").hexdigest()

    @property
    def is_zip(self) -> bool:
        return self.head.startswith((b"PK\x03\x04", b"PK\x05\x06"))

    @property
    def is_gzip(self) -> bool:
        return self.head.startswith(b"\x1f\x8b")

    @cached_property
    def is_workbook(self) -> bool:
        return self.is_zip and any(member.name.endswith("/xl/workbook.xml") for member in self.members())

    @property
    def _encoding(self) -> str:
        if self.is_zip or self.is_gzip or self.head.startswith(b"\xd0\xcf\x11\xe0"):
            raise FileError(self.name, "is an archive, or a locked or old kind of workbook. Save it as CSV or XLSX")
        for mark, encoding in _MARKS:
            if self.head.startswith(mark):
                return encoding
        if b"\x00" in self.head[:2]:
            return "utf-16-be" if self.head[0] == 0 else "utf-16-le"
        return "utf-8"

    def chunks(self) -> Iterator[str]:
        """The content as UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252."""
        encoding, done = self._encoding, 0
        decoder = codecs.getincrementaldecoder(encoding)("windows-1252-instead" if encoding == "utf-8" else "strict")
        with self.open() as stream:
            for block in chain(iter(partial(stream.read, _CHUNK), b""), [b""]):
                if (done := done + len(block)) > self._most_unpacked:
                    raise FileError(self.name, _too_large(self._most_unpacked))
                try:
                    text = decoder.decode(block, final=not block)
                except UnicodeDecodeError as error:
                    raise FileError(self.name, "is not in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8") from error
                if "\x00" in text:
                    raise FileError(self.name, "is not a text file. Save the table as CSV")
                # Files that were joined have a byte-order mark each, and DOS ended a file with Ctrl-Z.
                text = text.replace("\ufeff", "").replace("\x1a", "")
                if done == len(block):
                    _refuse_web_page(self.name, text[:8192])
                yield text
                self.on_progress(min(1, done / max(1, self.size)))

    def lines(self, on_unended_line: Callable[[], None] = lambda: None) -> Iterator[str]:
        def whole_lines() -> Iterator[Iterable[str]]:
            rest = ""
            for chunk in self.chunks():
                text = rest + chunk
                end = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
                if len(rest := text[end:]) > _CHUNK:
                    raise FileError(self.name, "has a line of over a million characters, so it is no table")
                # `splitlines` is the quicker, but would also break at characters that end no line of a table.
                is_plain = text.isascii() and not any(each in text for each in "\x0b\x0c\x1c\x1d\x1e")
                yield text[:end].splitlines(keepends=True) if is_plain else io.StringIO(text[:end], newline="")
            on_unended_line()
            yield io.StringIO(rest, newline="")

        return chain.from_iterable(whole_lines())

    def text(self) -> str:
        """For small files."""
        if self.size > _CHUNK:
            raise FileError(self.name, _too_large(_CHUNK))
        return "".join(self.chunks())

    def unpacked(self) -> list["InputFile"]:
        """The files in a zip or gzip archive, or this file if it is none."""
        if self.is_gzip:
            with self.open() as stream:
                stream.seek(max(0, self.size - 4))
                size = int.from_bytes(stream.read(4), "little")  # as gzip states it; `chunks` checks for itself
            if self._most_unpacked < size <= self.size * _BEST_DEFLATE:
                raise FileError(self.name, f"unpacked, {_too_large(self._most_unpacked)}")
            return [replace(self, content=self._gunzipped, stated_size=size)]
        if not self.is_zip or self.is_workbook:
            return [self]
        # One level more, for a folder of zipped downloads that was zipped itself.
        found: list[InputFile] = []
        # To reach a member of a packed zip, all before it is unpacked. So the zip that is being read is kept at hand.
        members = self.members()
        content_of = lru_cache(maxsize=1)(lambda index: _all_of(members[index]))

        def reopen(index: int) -> IO[bytes]:
            return io.BytesIO(content_of(index))

        for index, member in enumerate(members):
            if not (member.name.lower().endswith(".zip") and member.is_zip):
                found.append(member)
            elif member.size <= _MOST_INNER_ZIP_IN_MEMORY:
                found += replace(member, content=partial(reopen, index)).members()
            else:
                found += member.members()
            if len(found) > MOST_MEMBERS:
                raise FileError(self.name, f"holds more than {MOST_MEMBERS:,} files. Split it")
        if sum(each.size for each in found) > self._most_unpacked:
            raise FileError(self.name, f"unpacked, {_too_large(self._most_unpacked)}")
        return found

    @property
    def _most_unpacked(self) -> int:
        return min(self.most_bytes, MAX_BYTES)

    @contextmanager
    def _gunzipped(self) -> Iterator[Any]:
        with self.open() as stream, gzip.open(stream) as unpacked:
            yield unpacked

    @contextmanager
    def _archive(self) -> Iterator[zipfile.ZipFile]:
        with self.open() as stream:
            try:
                archive = zipfile.ZipFile(stream)
            except (ValueError, OSError) as error:
                raise zipfile.BadZipFile(error) from error
            with archive:
                yield archive

    @contextmanager
    def _member(self, member: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
        if member.flag_bits & 1:
            raise FileError(self.name, "is locked with a password. Unpack it first")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise FileError(self.name, "is packed in an unusual way. Unpack it first")
        # Opening the archive would read its whole directory again, for each member.
        with self.open() as stream:
            try:
                stream.seek(member.header_offset)
                signature, *lengths = _MEMBER_HEADER.unpack(stream.read(_MEMBER_HEADER.size))
                stream.read(sum(lengths))
            except (ValueError, OSError, OverflowError, struct.error) as error:
                raise zipfile.BadZipFile(error) from error
            if signature != b"PK\x03\x04":
                raise zipfile.BadZipFile("a file is not where the directory says")
            with zipfile.ZipExtFile(stream, "r", member) as unpacked:
                yield cast(IO[bytes], unpacked)

    def members(self) -> list["InputFile"]:
        with self._archive() as archive:
            files = [each for each in archive.infolist() if each.filename and not each.is_dir()]
        listed = [each for each in files if not Path(each.filename).name.startswith(".")]
        if len(listed) > MOST_MEMBERS:
            raise FileError(self.name, f"holds more than {MOST_MEMBERS:,} files. Split it")
        if (total := sum(member.file_size for member in files)) > MAX_BYTES:
            raise FileError(self.name, f"unpacked, {_too_large(MAX_BYTES)}")

        def report(before: int, size: int, fraction: float) -> None:
            self.on_progress((before + fraction * size) / max(1, total))

        found, before = [], 0
        for member in listed:
            name, size = f"{self.name}/{member.filename}", member.file_size
            content, on_progress = partial(self._member, member), partial(report, before, size)
            found.append(InputFile(name, content, size, on_progress, self.most_bytes, self.notes))
            before += size
        return found


class _OwnPlace(io.RawIOBase):
    """A reader of a shared stream that keeps its own place, so that two can read it in turn."""

    def __init__(self, shared: IO[bytes]) -> None:
        self._shared, self._place = shared, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._shared.seek(self._place)
        self._place = self._shared.seek(offset, whence)
        return self._place

    def readinto(self, buffer: Any) -> int:
        self._shared.seek(self._place)
        data = self._shared.read(len(buffer))
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)
