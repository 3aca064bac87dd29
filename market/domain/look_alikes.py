"""Text as it looks on a screen, whichever characters it was typed or pasted with."""

import unicodedata

from market.memo import Memo

# Unicode's default-ignorable characters that are not format characters: joiners, fillers and variation selectors.
_IGNORABLE = {0x034F, 0x115F, 0x1160, 0x17B4, 0x17B5, 0x3164, 0xFFA0}
_IGNORABLE |= {*range(0x180B, 0x1810), *range(0xFE00, 0xFE10), *range(0xE0100, 0xE01F0)}
_SHAPES = {
    " ": "\u2800",  # the blank Braille cell
    "-": "\u02d7\u2010\u2011\u2012\u2013\u2014\u2015\u2043\u2212\ufe58\ufe63",
    "'": "\u02bc\u2018\u2019",
    '"': "\u201c\u201d",
    "/": "\u2044\u2215",
    # Cyrillic and Greek letters that pass for Latin ones in both cases. With the rest, letter case would matter.
    "a": "\u0430",
    "c": "\u0441",
    "e": "\u0435",
    "i": "\u0456",
    "j": "\u0458",
    "o": "\u043e\u03bf",
    "p": "\u0440",
    "s": "\u0455",
    "x": "\u0445",
}
_USUAL = {odd: usual for usual, odd_ones in _SHAPES.items() for odd in odd_ones}
_USUAL |= {odd.upper(): usual.upper() for odd, usual in _USUAL.items()}


def _usual_form(code_point: int) -> str:
    character = chr(code_point)
    if character.isspace():
        return " "
    if character.isascii():
        return character
    if code_point in _IGNORABLE or unicodedata.category(character) in ("Cf", "Cc"):
        return ""
    # Only width is undone. The rest of NFKC would make a superscript 2 the same as a 2.
    if unicodedata.decomposition(character).startswith(("<wide>", "<narrow>")):
        return unicodedata.normalize("NFKD", character)
    return _USUAL.get(character, character)


_USUAL_FORMS = Memo(_usual_form)


def usual_characters(text: str) -> str:
    """The text without invisible characters, and with each look-alike replaced by the character that it passes for."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", text).translate(_USUAL_FORMS))


def as_seen(text: str) -> str:
    """The text in its usual characters, trimmed, with one space for each run of spaces. Letter case stays."""
    return " ".join(usual_characters(text).split())
