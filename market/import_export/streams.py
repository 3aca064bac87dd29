"""The byte streams behind an `InputFile`: a zip archive's member, and an upload that several readers share."""

import io
import struct
import zipfile
from typing import IO, Any, cast

ZIP_SIGNATURE = b"PK\x03\x04"
# A zip member's own header: its signature, and the lengths of the name and the extras that come before its data.
_MEMBER_HEADER = struct.Struct("<4s22xHH")


def zip_directory(stream: IO[bytes]) -> list[zipfile.ZipInfo]:
    """The files that an archive lists, without its folders. Raises BadZipFile if it is damaged."""
    try:
        archive = zipfile.ZipFile(stream)
    except (ValueError, OSError) as error:
        raise zipfile.BadZipFile(error) from error
    with archive:
        return [each for each in archive.infolist() if each.filename and not each.is_dir()]


def open_zip_member(stream: IO[bytes], member: zipfile.ZipInfo) -> IO[bytes]:
    """A member's unpacked bytes. It goes straight to them, where `ZipFile` would read the whole directory again."""
    try:
        stream.seek(member.header_offset)
        signature, name_length, extras_length = _MEMBER_HEADER.unpack(stream.read(_MEMBER_HEADER.size))
        stream.read(name_length + extras_length)
    except (ValueError, OSError, OverflowError, struct.error) as error:
        raise zipfile.BadZipFile(error) from error
    if signature != ZIP_SIGNATURE:
        raise zipfile.BadZipFile("a file is not where the directory says")
    return cast(IO[bytes], zipfile.ZipExtFile(stream, "r", member))


class SharedStreamReader(io.RawIOBase):
    """A reader of a shared stream that keeps its own place, so that two can read it in turn."""

    def __init__(self, shared: IO[bytes]) -> None:
        self._shared = shared
        self._place = 0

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
