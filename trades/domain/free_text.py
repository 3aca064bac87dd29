"""Text that one SC writes for another to read: a note, or the reason for a decline."""

import re

MOST_CHARACTERS = 2000

# Control characters other than a tab or a line break, halves of a character, and marks that turn the text around.
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def parse_free_text(typed: str, *, may_be_blank: bool = False) -> str:
    """The text trimmed, with one kind of line break. It raises ValueError if it cannot be shown as it was typed."""
    text = typed.replace("\r\n", "\n").replace("\r", "\n").strip()
    if not text and not may_be_blank:
        raise ValueError("this is blank. Write a few words")
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"this has {len(text):,} characters. Shorten it to {MOST_CHARACTERS:,}")
    if found := _UNPRINTABLE.search(text):
        raise ValueError(f"this holds the control character U+{ord(found[0]):04X}. Remove it")
    return text


def quoted(text: str) -> str:
    """The text in quotes and on one line, so that in an e-mail it cannot pass for a line of the portal's own."""
    return f"\u201c{' '.join(text.split())}\u201d"
