"""Turns a file's bytes into text and lines, whichever way it was encoded."""

import codecs
import io
import re
from collections.abc import Iterable

from market.import_export.errors import FileError, quoted

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WEB_PAGE = re.compile(
    r"(?:\s|<\?xml[^>]*>|<!--.*?-->)*+<(?:!doctype\s+html|html|head|body|meta|title|script|style|table|div|h1|p)[\s>]"
    r"|MIME-Version:.*text/html",
    re.IGNORECASE | re.DOTALL,
)
_MARKUP = re.compile(r"<(script|style).*?(?:</\1>|$)|<[^>]*>?", re.IGNORECASE | re.DOTALL)
# `str.splitlines` breaks at these too, though they end no line of a table.
_OTHER_BREAKS = "\x0b\x0c\x1c\x1d\x1e"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Reads one byte as Windows-1252, so that a pasted Windows character does not garble the rest of a UTF-8 file."""
    assert isinstance(error, UnicodeDecodeError)
    ahead = error.object[error.start : error.start + 4]
    # Western text has no runs of such bytes. Cyrillic, Greek and East Asian code pages are made of them.
    if (len(ahead) == 4 and min(ahead) >= 0x80) or (len(ahead) >= 3 and min(ahead[:3]) >= 0xC0):
        raise error
    return ahead[:1].decode("cp1252"), error.start + 1


codecs.register_error("windows-1252-instead", _as_windows_1252)


def _encoding_of(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if b"\x00" in head[:2]:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8"


class Decoder:
    """Decodes one file, a block at a time. `head` is its first bytes."""

    def __init__(self, file_name: str, head: bytes) -> None:
        self._file_name = file_name
        encoding = _encoding_of(head)
        on_error = "windows-1252-instead" if encoding == "utf-8" else "strict"
        self._decoder = codecs.getincrementaldecoder(encoding)(on_error)

    def decode(self, block: bytes) -> str:
        """The next block's text. An empty block ends the file."""
        try:
            text = self._decoder.decode(block, final=not block)
        except UnicodeDecodeError as error:
            raise FileError(self._file_name, "is not in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8") from error
        if "\x00" in text:
            raise FileError(self._file_name, "is not a text file. Save the table as CSV")
        # Files that were joined have a byte-order mark each, and DOS ended a file with Ctrl-Z.
        return text.replace("\ufeff", "").replace("\x1a", "")


def refuse_web_page(file_name: str, start: str) -> None:
    """Refuses HTML. A download that failed is often a page that says why, under the name that was asked for."""
    if _WEB_PAGE.match(start):
        words = _MARKUP.sub(" ", start).strip()
        begins = f" that begins {quoted([words])}" if words else ""
        raise FileError(file_name, f"is a web page{begins}. Download the file again, or save the page's table as CSV")


def lines_in(text: str) -> Iterable[str]:
    """The text's lines, with their ends. `splitlines` is the quicker way, so it is used wherever it is right."""
    if text.isascii() and not any(each in text for each in _OTHER_BREAKS):
        return text.splitlines(keepends=True)
    return io.StringIO(text, newline="")
