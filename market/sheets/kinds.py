"""Rows on their way in. They are stored whole, or refused with every fault named."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction

from market.db.locks import lock_hours
from market.domain.codes import fold
from market.domain.hours import Hour, pacific_text
from market.domain.roles import ScRole
from market.import_export.errors import FileError
from market.import_export.headers import TotalRows
from market.import_export.input_file import InputFile
from market.import_export.table import Record
from market.models import Receipt, User
from market.queries.lookups import load_rulebook
from market.queries.stages import hours_past
from market.registry import Registry
from market.services.loading.kinds import FileKind, Load, Store, file_kinds
from market.services.reviewing import Review
from market.services.stages import open_hours
from market.sheets.columns import Column
from market.sheets.reading import Row, Sheet, layout_of, read_sheet


class Sender(NamedTuple):
    """Who sent a sheet, and when. With no `sc_id` it is the ISO, which may send any SC's rows, at any time."""

    sc_id: str | None
    user: User | None
    now: datetime

    def acts_for(self, sc_id: str) -> bool:
        return self.sc_id is None or fold(self.sc_id) == fold(sc_id)


@dataclass(frozen=True)
class Grid:
    """Has a page take a sheet in the hourly grid. The sheet needs the columns `TRADE_DATE` and `HOURS`.

    The cells hold `column`, and the form leaves out the columns that it `omits`. With `in_bid_window`, an SC sees
    which hours are not open for bids. `note` stands under the grid.

    `standing` gets a sender, a trade date and a market, and gives the stored rows that this sender may revise. Each
    has the sheet's columns as attributes.
    """

    column: str
    in_bid_window: bool = False
    omits: Sequence[str] = ()
    note: str = ""
    standing: Callable[[Sender, date, str], Iterable[object]] = lambda sender, day, market: ()


@dataclass(frozen=True)
class SheetKind:
    """A kind of table. The ISO loads it as any other file, and a scenario has it as `<name>.csv` or a workbook.

    `store` runs in a transaction, and says in a sentence what it did. An SC's user with `role` may send it too.
    `export` gives the rows that a trade date rests on, in the order of `columns`.
    `suggest` gives, by column, the codes that the form offers an SC. An SC must agree to the `attestation`.
    """

    name: str
    title: str
    columns: Sequence[Column]
    store: Callable[[Sheet, Sender], str]
    role: ScRole | None = None
    permission: str = "market.add_sourcefile"
    export: Callable[[date], Iterable[Sequence[object]]] | None = None
    form_rows: int = 1
    suggest: Callable[[str | None, date], Mapping[str, Iterable[str]]] = lambda sc_id, day: {}
    attestation: str = ""
    total_rows: TotalRows = TotalRows.READ
    grid: Grid | None = None

    def __post_init__(self) -> None:
        if self.grid and (lacking := {self.grid.column, "trade_date", "hour"} - set(self.header)):
            raise ValueError(f"The grid of the sheet {self.name} needs the column {min(lacking)}.")

    @property
    def header(self) -> list[str]:
        return [column.name for column in self.columns]

    def read(self, file: InputFile) -> Sheet:
        return read_sheet(file, self.columns, self.total_rows)

    def typed(self, rows: Iterable[tuple[int, Mapping[str, str]]]) -> Sheet:
        """A sheet of rows that came from a form or the API, each with its number."""
        records = (Record(line, {name: cell.strip() for name, cell in cells.items()}) for line, cells in rows)
        return Sheet(self.title, self.columns, records)

    def apply(self, sheet: Sheet, sender: Sender) -> str:
        """Stores the sheet, and says what that did. Call it in a transaction, because it may refuse part-way."""
        for row in sheet.rows:
            sc_id = row.values.get("sc_id")
            if sc_id and not sender.acts_for(sc_id):
                sheet.refuse(row, "sc_id", f"this is sent for {sender.sc_id}, and cannot hold another SC's rows")
        sheet.check()
        # Screening rules may read any dated table that the ISO keeps.
        review = Review(sender.now) if sender.sc_id is None and "effective_from" in self.header else None
        summary = self.store(sheet, sender)
        sheet.check()
        if review:
            summary = review.finish(summary)
        return summary


sheet_kinds: Registry[SheetKind] = Registry("sheet")


def register_sheet(kind: SheetKind) -> None:
    """Registers a kind of sheet, and with it a kind of file that the ISO can load."""

    def read(load: Load) -> Store:
        sheet = kind.read(load.file)
        return lambda source: kind.apply(sheet, Sender(None, source.loaded_by, source.loaded_at))

    sheet_kinds.register(kind.name, kind)
    layout = layout_of(kind.columns)
    file_kinds.register(
        kind.name,
        FileKind(kind.title, f"{kind.name}.csv", read, layout=layout, permission=kind.permission, is_common=False),
    )


def _take_in(kind: SheetKind, sheet: Sheet, sender: Sender, *, attested: bool) -> str:
    if not sheet.rows:
        raise FileError(sheet.name, "has no rows")
    attestation = kind.attestation if sender.sc_id else ""
    if attestation and not attested:
        raise ValidationError({"attested": f"You must attest: {attestation}"})
    summary = kind.apply(sheet, sender)
    return f"{summary} Attested: {attestation}" if attestation else summary


@transaction.atomic
def check_sheet(kind: SheetKind, sheet: Sheet, sender: Sender, *, attested: bool = False) -> None:
    """Raises what `receive` would raise, and stores nothing. Whatever it wrote or would have told anyone is undone."""
    sheet.is_check = True
    _take_in(kind, sheet, sender, attested=attested)
    transaction.set_rollback(True)


@transaction.atomic
def receive(kind: SheetKind, sheet: Sheet, sender: Sender, *, attested: bool = False) -> Receipt:
    """Stores what a page or the API was sent, and keeps it as it was typed."""
    summary = _take_in(kind, sheet, sender, attested=attested)
    return Receipt.objects.create(
        summary=" ".join([summary, *sheet.notes]),
        kind=kind.name,
        sc_id=sender.sc_id,
        user=sender.user,
        received_at=sender.now,
        rows=[{name: cell for name, cell in row.cells.items() if cell} for row in sheet.rows],
    )


def enter_bid_window(
    sheet: Sheet, sender: Sender, rows: Iterable[tuple[str, Hour, Row]], *, stage: str
) -> set[tuple[str, Hour]]:
    """Locks these market hours and puts them on the clock. An SC's row is refused once bidding has closed.

    Returns those that have finished `stage`, which only the ISO can still correct.
    """
    wanted = list(rows)
    market_hours = {(market, hour) for market, hour, _ in wanted}
    lock_hours(hour for _, hour in market_hours)
    finished = hours_past(stage, (hour for _, hour in market_hours)) & market_hours
    if sender.sc_id:
        _refuse_outside_bid_window(sheet, sender, wanted, finished)
    sheet.check()
    open_hours(market_hours)
    return finished


def _refuse_outside_bid_window(
    sheet: Sheet, sender: Sender, rows: Iterable[tuple[str, Hour, Row]], finished: set[tuple[str, Hour]]
) -> None:
    rulebook = load_rulebook()
    late: dict[Row, str] = {}
    for market, hour, row in rows:
        rules = rulebook.on(hour.trade_date)
        opens_at, closes_at = rules.opens_at(market, hour), rules.bids_close_at(market, hour)
        if sender.now < opens_at:
            late.setdefault(row, f"{market} bidding for {hour} opens at {pacific_text(opens_at)}")
        elif sender.now >= closes_at or (market, hour) in finished:
            late[row] = f"{market} bidding for {hour} closed at {pacific_text(closes_at)}"
    for row, cause in late.items():
        sheet.refuse(row, "hour", cause)
