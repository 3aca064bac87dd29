"""A sheet's rows as they are read, each by its declared columns, with every fault named."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from market.domain.hours import Hour
from market.import_export.errors import FileError, Problems
from market.import_export.headers import FileLayout, TotalRows
from market.import_export.input_file import InputFile
from market.import_export.table import FieldError, Record, Table
from market.sheets.columns import Column

MOST_ROWS = 200_000
MOST_HOURS = 500_000
MOST_SENT_BYTES = 10 * 2**20


@dataclass(frozen=True, eq=False)
class Row:
    """One parsed row. `row["mw"]` is that column's value, and `cells` are as they were typed."""

    line: int
    values: Mapping[str, Any]
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> Any:
        return self.values[column]


class Sheet:
    """Rows that have been parsed. `notes` say what was left out of their file, or assumed.

    A sheet that `is_check` is stored and then undone. `cautions` are what its `store` wants said with that check.
    """

    def __init__(
        self, name: str, columns: Sequence[Column], records: Iterable[Record], notes: Sequence[str] = ()
    ) -> None:
        self.name = name
        self.notes = notes
        self.is_check = False
        self.cautions: list[str] = []
        self._problems = Problems(name)
        self.rows = [row for record in records if (row := self._read(record, columns))]
        self.check()

    def _read(self, record: Record, columns: Sequence[Column]) -> Row | None:
        if record.fault:
            self._problems.add(record.fault, record.line)
            return None
        values = {}
        for column in columns:
            try:
                is_given = column.is_required or record.text(column.name)
                values[column.name] = record.value(column.name, column.parse) if is_given else column.default
            except FieldError as error:
                self._problems.add(str(error), record.line, column.name)
        return Row(record.line, values, record.cells)

    def refuse(self, row: Row, column: str, cause: str) -> None:
        """Notes a fault. Whatever is stored afterwards is undone."""
        self._problems.add(cause, row.line, column)

    def check(self) -> None:
        """Stops here if any fault has been noted."""
        self._problems.raise_any()

    def _unique(self, keyed: Iterable[tuple[tuple, Row]], key: Sequence[str]) -> dict[tuple, Row]:
        """The first row for each key. A later one must agree with it in all but its hours."""
        found: dict[tuple, Row] = {}
        for identity, row in keyed:
            first = found.setdefault(identity, row)
            if first is not row and {**first.values, "hour": 0} != {**row.values, "hour": 0}:
                self.refuse(row, "", f"line {first.line} has a different value for the same {', '.join(key)}")
        self.check()
        return found

    def by_key(self, *key: str) -> dict[tuple, Row]:
        """The rows by their values in those columns. A repeated row is harmless, and one that disagrees is refused."""
        return self._unique(((tuple(row[name] for name in key), row) for row in self.rows), key)

    def by_hour(self, *key: str) -> dict[tuple, Row]:
        """Like `by_key`, for each hour that a row's `trade_date` and `hour` name. The keys begin with that Hour."""

        def keyed() -> Iterator[tuple[tuple, Row]]:
            room = MOST_HOURS
            for row in self.rows:
                day = row["trade_date"]
                labels = row["hour"].labels_on(day)
                if not labels:
                    self.refuse(row, "hour", f"{day} has no such hours")
                room -= len(labels)
                if room < 0:
                    raise FileError(self.name, f"names more than the limit of {MOST_HOURS:,} hours. Split it")
                for label in labels:
                    hour = Hour(day, label)
                    if hour.exists:
                        yield (hour, *(row[name] for name in key)), row
                    else:
                        self.refuse(row, "hour", f"{day} has no hour {label}")

        return self._unique(keyed(), (*key, "hour"))


def layout_of(columns: Sequence[Column], total_rows: TotalRows = TotalRows.READ) -> FileLayout:
    return FileLayout(
        required=[each.name for each in columns if each.is_required or each.needs_heading],
        optional=[each.name for each in columns if not (each.is_required or each.needs_heading)],
        numbers=[each.name for each in columns if each.kind == "number"],
        dates=[each.name for each in columns if each.kind == "date"],
        fallbacks={each.name: each.other_names for each in columns},
        most_rows=MOST_ROWS,
        total_rows=total_rows,
    )


def read_sheet(file: InputFile, columns: Sequence[Column], total_rows: TotalRows = TotalRows.READ) -> Sheet:
    """Reads a file by those columns. Raises FileError if any cell cannot be read."""
    table = Table(file, layout_of(columns, total_rows))
    return Sheet(table.name, columns, table, file.notes)
