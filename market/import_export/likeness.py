"""How well a file's headings fit each of several layouts. Only the top of the file is looked at."""

from collections.abc import Mapping
from typing import NamedTuple

from market.domain.aliases import location_named
from market.import_export import headers
from market.import_export.errors import FileError
from market.import_export.header_search import top_rows
from market.import_export.headers import FileLayout
from market.import_export.input_file import InputFile
from market.import_export.oasis_xml import is_xml
from market.import_export.parquet import is_parquet
from market.import_export.price_columns import price_columns

_ENOUGH_KNOWN = 3


class Fit(NamedTuple):
    """How many of a row's `headings` a layout knows, and how many of the columns that it needs are `missing`."""

    known: int
    missing: int
    headings: list[str]

    @property
    def is_whole(self) -> bool:
        return not self.missing

    @property
    def is_nearly_whole(self) -> bool:
        """Whether it is whole, or has only known headings and lacks just one."""
        return self.is_whole or (self.missing == 1 and self.known == len(self.headings))

    @property
    def rank(self) -> tuple[int, bool]:
        return self.known, self.is_whole

    @property
    def is_telling(self) -> bool:
        """Whether it is more than chance. Some layouts need only one column, which many other files have too."""
        return self.known >= _ENOUGH_KNOWN or (self.known > 1 and 2 * self.known >= len(self.headings))


def fits(file: InputFile, layouts: Mapping[str, FileLayout]) -> dict[str, Fit]:
    """Each layout's best fit, by its name. Raises FileError if the file is empty, or is no table."""
    tops = top_rows(file)
    found = {}
    for name, layout in layouts.items():
        tried = [
            Fit(len(set(header.names) - {""}), len(header.missing), [cell for cell in header.headings if cell.strip()])
            for delimiter, rows in tops
            for header in headers.candidates(rows, layout, delimiter)
        ]
        if not any(fit.headings for fit in tried):
            raise FileError(file.name, "is empty")
        found[name] = max(tried, key=lambda fit: (*fit.rank, len(fit.headings)))
    return found


def can_only_be_prices(file: InputFile) -> bool:
    """Whether it is in a format that no other kind of file is read in."""
    return is_parquet(file) or is_xml(file)


def has_price_headings(file: InputFile) -> bool:
    return fits(file, {"prices": price_columns(location_named)})["prices"].is_whole
