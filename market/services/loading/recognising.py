"""Tells a file's kind from its headings and, where those fit several kinds, from its name. It never guesses."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

from market.import_export.errors import FileError, quoted
from market.import_export.headers import FileLayout
from market.import_export.input_file import InputFile
from market.import_export.likeness import Fit, can_only_be_prices, fits, has_price_headings
from market.services.loading.kinds import PRICES, file_kinds

MOST_FILES = 50
_TRADES = "trades"
_TRADES_LAYOUT = FileLayout(["from_sc", "to_sc"], ["product", "market", "trade_date", "hour", "location", "name", "mw"])


class RecognisedFile(NamedTuple):
    """A file and its kind. Where that cannot be told, `kind` is blank, and `doubt` says why in a sentence."""

    file: InputFile
    kind: str
    doubt: str = ""


def _is_named(file_name: str, kind: str) -> bool:
    """Whether the kind's name is among the words of the file's, as `bids` is in `DA bid 07-15.csv` and `DABids.csv`."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", PurePath(file_name).name)
    return re.search(rf"_{re.escape(kind.removesuffix('s'))}s?_", f"_{'_'.join(words)}_".lower()) is not None


def _titles(kinds: list[str]) -> str:
    return " and ".join(f"'{file_kinds[kind].title}'" for kind in kinds)


def _best_of(file: InputFile, found: Mapping[str, Fit]) -> str:
    """The kind that fits best. Raises FileError if another fits as well, or if the file's name speaks for another."""
    best_rank = max(fit.rank for fit in found.values())
    best = [kind for kind, fit in found.items() if fit.rank == best_rank]
    named = [kind for kind, fit in found.items() if _is_named(file.name, kind) and (fit.is_whole or kind in best)]
    chosen = [kind for kind in best if kind in named]
    if len(chosen) == 1:
        return chosen[0]
    if len(best) == 1 and not named:
        return best[0]
    rivals = list(dict.fromkeys(best + named))
    raise FileError(file.name, f"its headings fit {_titles(rivals)}, and its name does not settle which it is")


def _kind_of_table(file: InputFile) -> str:
    layouts = {name: kind.layout for name, kind in file_kinds.items() if kind.layout}
    found = fits(file, layouts | {_TRADES: _TRADES_LAYOUT})
    if found.pop(_TRADES).is_whole:
        raise FileError(file.name, "holds trades or deals, which each SC sends itself from its own Upload page")
    likely = {
        kind: fit for kind, fit in found.items() if fit.is_telling or (fit.is_whole and _is_named(file.name, kind))
    }
    if not any(fit.is_nearly_whole for fit in likely.values()) and has_price_headings(file):
        return PRICES
    if likely:  # a file that lacks a column gets its kind too, so that its reader can say which
        return _best_of(file, likely)
    headings = max(found.values(), key=lambda fit: (fit.known, len(fit.headings))).headings
    raise FileError(file.name, f"its headings fit no kind of file. They are {quoted(headings, most=12)}")


def _kind_of(file: InputFile) -> str:
    suffix = PurePath(file.name).suffix.lower()
    for name, kind in file_kinds.items():
        if kind.layout is None and suffix and PurePath(kind.pattern).suffix == suffix:
            return name
    return PRICES if can_only_be_prices(file) else _kind_of_table(file)


def _recognised(file: InputFile) -> RecognisedFile:
    try:
        return RecognisedFile(file, _kind_of(file))
    except FileError as error:
        return RecognisedFile(file, "", " ".join(error.messages))


def recognise(file: InputFile) -> list[RecognisedFile]:
    """The file with its kind or, for an archive of several files that are not all prices, each of those."""
    try:
        members = file.unpacked()
    except FileError as error:
        return [RecognisedFile(file, "", " ".join(error.messages))]
    if not members:
        return [RecognisedFile(file, "", f"{file.name}: holds no file.")]
    found = [_recognised(member) for member in members[:MOST_FILES]]
    if len(members) == 1 or all(each.kind == PRICES for each in found):
        return [found[0]._replace(file=file)]
    if len(members) > MOST_FILES:
        return [RecognisedFile(file, "", f"{file.name}: holds more than {MOST_FILES} files, not all of them prices.")]
    # An archive's members share its notes, and each of these has a summary of its own.
    return [each._replace(file=replace(each.file, notes=[])) for each in found]


def place_in_order(kind: str) -> int:
    """Where a kind comes among several files: after the kinds that it names. A file with no kind comes last."""
    kinds = [name for name, _ in file_kinds.items()]
    return kinds.index(kind) if kind in kinds else len(kinds)
