"""Reads every file of a run, before anything is settled."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import TypeVar

from market.domain.codes import PRODUCT_SPELLINGS, Feed, Market, Product, fold
from market.domain.master_data import Directory
from market.domain.rule_set import BY_SHORT_NAME, Rules
from market.domain.values import FEED_PLACES, counted
from market.import_export.errors import FileError, listed
from market.import_export.feeds import ResourceHour, read_awards, read_bids, read_costs, read_schedules
from market.import_export.input_file import InputFile
from market.import_export.price_options import MARKET, NO_OPTIONS, PriceOptions
from market.import_export.price_reports import read_price_files
from market.import_export.price_table import PriceTable
from market.import_export.rule_file import read_rules
from portal.progress import Progress
from portal.shadow.master_data import known_names, read_coordinators, read_resources, sc_code, stand_in_directory
from portal.shadow.physical import Awards
from settlement.domain.pricing import Costs, Lmps, price_market
from trades.domain.known_names import KnownNames
from trades.import_export.desk.reading import open_sheet
from trades.import_export.reader import NO_ACTION, FileRow

T = TypeVar("T")


@dataclass(frozen=True)
class ShadowOptions:
    """What a run was asked for. `answers` are about the sheet, and `rules` is a rule set's name or file."""

    sheet: Path
    sc_id: str
    prices: Sequence[Path]
    answers: Mapping[str, str]
    rules: str = "later"
    price_options: PriceOptions = NO_OPTIONS
    coordinators: Path | None = None
    resources: Path | None = None
    bids: Path | None = None
    schedules: Path | None = None
    awards: Path | None = None
    costs: Path | None = None
    compare: Path | None = None
    positive_is_payment: bool = False

    @property
    def paths(self) -> list[Path]:
        """Everything that the run may read."""
        optional = self.coordinators, self.resources, self.bids, self.schedules, self.awards, self.costs, self.compare
        return [self.sheet, *self.prices, Path(self.rules), *filter(None, optional)]


@dataclass(frozen=True)
class ShadowInputs:
    """The files as plain values. `priced` has each location and price market that the price files cover."""

    sc_id: str
    rules: Rules
    rows: Sequence[FileRow]
    directory: Directory
    lmps: Lmps
    priced: Collection[tuple[str, str]]
    feeds: Mapping[Feed, Mapping[ResourceHour, Decimal]]
    awards: Awards
    costs: Mapping[date, Costs]
    notes: Sequence[str]


def _named_rules(name: str) -> Rules:
    for short_name, rules in BY_SHORT_NAME.items():
        if fold(name) in (fold(short_name), fold(rules.name)):
            return rules
    choices = " or ".join(f"{short_name} ('{rules.name}')" for short_name, rules in BY_SHORT_NAME.items())
    raise ValueError(f"is not {choices}")


class _Reading:
    """Reads files, shows the progress of each, and gathers their notes."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self.notes: list[str] = []

    def opened(self, path: Path) -> InputFile:
        def show(fraction: float) -> None:
            self._progress(f"Reading {path.name}", round(100 * fraction), 100)

        return replace(InputFile.from_path(path), on_progress=show)

    def __call__(self, path: Path, reader: Callable[[InputFile], T]) -> T:
        file = self.opened(path)
        found = reader(file)
        self.notes += file.named_notes
        return found


def _rules(name_or_path: str, read: _Reading) -> Rules:
    try:
        return _named_rules(name_or_path)
    except ValueError as error:
        if not Path(name_or_path).exists():
            raise FileError(f"--rules {name_or_path}", f"{error}, and is no file") from error
    rules, effective_from = read(Path(name_or_path), lambda file: read_rules(file, _named_rules))
    if effective_from:
        read.notes.append(f"{name_or_path}: effective_from was not used. The rules hold for every date.")
    return rules


def _named_if_physical(source: FileRow, file: InputFile) -> FileRow:
    """The market wants a name for each PHY, and a desk's sheet seldom has one. So its line stands in."""
    row = source.row
    if row.name or PRODUCT_SPELLINGS.get(fold(row.product)) != Product.PHY:
        return source
    file.note("Each PHY with no name was named after its line. In the market it needs a name that both sides use.")
    return source._replace(row=row._replace(name=f"line {row.line}"))


def _sheet_rows(file: InputFile, sc_id: str, answers: Mapping[str, str], known: KnownNames) -> list[FileRow]:
    sheet = open_sheet(file, known)
    found = sheet.read_alone(sc_id, answers).rows
    if not sheet.has_own_columns:
        found = [_named_if_physical(each, file) for each in found]
    rows = [each for each in found if each.row.action.lower() != NO_ACTION]
    if len(rows) < len(found):
        file.note(f"Left out: {counted(len(found) - len(rows), 'rows')} whose action is '{NO_ACTION}'.")
    if not rows:
        raise FileError(file.name, "has no trades under its header")
    if any(each.submitted_at for each in rows):
        file.note("The times under submitted_at were not used.")

    parties = {sc_code(text) for each in rows for text in (each.row.from_sc, each.row.to_sc)} - {""}
    if parties and sc_id not in parties:
        raise FileError(file.name, f"has no trade of {sc_id}. Set --as to one of {listed(sorted(parties))}")
    return rows


def _prices(options: ShadowOptions, read: _Reading) -> PriceTable:
    """Reads the price files. If one asks for its market, that of the trades is the answer."""
    market = options.answers.get("market")
    try:
        return _read_prices(options.prices, options.price_options, read)
    except FileError as error:
        if not market or options.price_options.market or MARKET.flag not in str(error):
            raise
    read.notes.append(f"A price file does not state its market, and was taken to be {market}, as the trades are.")
    return _read_prices(options.prices, replace(options.price_options, market=market), read)


def _read_prices(paths: Sequence[Path], answers: PriceOptions, read: _Reading) -> PriceTable:
    files = [read.opened(path) for path in dict.fromkeys(paths)]
    table = read_price_files(files, options=answers)
    first, *others = files
    if table.without_lmp:
        first.note(f"Left out: {counted(table.without_lmp, 'intervals')} with no LMP.")
    if others:  # the first file's notes are also those on them all
        read.notes += [f"Prices: {note}" for note in first.notes]
    for file in others or files:
        read.notes += file.named_notes
    return table


def _lmps(table: PriceTable, directory: Directory, rules: Rules) -> Lmps:
    """The prices that some trade could settle at."""
    wanted = {place.code for place in directory.locations.values()}
    for version in chain.from_iterable(directory.resources.values()):
        wanted.update([version.node, version.hub or ""])
    sources = {price_market(market, rules) for market in Market}
    lmps: dict[tuple[str, str, datetime], Decimal] = {}
    for location, source in table.series:
        if location in wanted and source in sources:
            for starts_at, lmp, *_ in table.of(location, source):
                lmps[location, source, starts_at] = Decimal(lmp).scaleb(-FEED_PLACES)
    return lmps


def _costs_by_date(file: InputFile) -> dict[date, dict[tuple[str, int], tuple[Decimal, Decimal | None]]]:
    by_date: dict[date, dict[tuple[str, int], tuple[Decimal, Decimal | None]]] = defaultdict(dict)
    for (hour, product), cost in read_costs(file).items():
        by_date[hour.trade_date][product, hour.label] = cost
    return by_date


def read_inputs(options: ShadowOptions, progress: Progress) -> ShadowInputs:
    """Raises FileError at the first file that cannot be used."""
    read = _Reading(progress)
    rules = _rules(options.rules, read)
    coordinators = read(options.coordinators, read_coordinators) if options.coordinators else None
    resources = read(options.resources, read_resources) if options.resources else {}
    feeds = {}
    if options.bids:
        feeds[Feed.BIDS] = read(options.bids, lambda file: read_bids(file, fold))
    if options.schedules:
        feeds[Feed.SCHEDULES] = read(options.schedules, lambda file: read_schedules(file, fold))
    awards = read(options.awards, lambda file: read_awards(file, fold)) if options.awards else {}
    costs = read(options.costs, _costs_by_date) if options.costs else {}
    prices = _prices(options, read)

    locations = {location for location, _ in prices.series}
    known = known_names(coordinators, resources, locations)
    sc_id = known.coordinator(options.sc_id)
    if sc_id is None:
        raise FileError(str(options.coordinators), f"has no SC '{options.sc_id}'. Correct --as")
    sc_id = sc_code(sc_id)
    rows = read(options.sheet, lambda file: _sheet_rows(file, sc_id, options.answers, known))
    readable = [each.row for each in rows if not each.row.fault]
    directory, assumed = stand_in_directory(sc_id, readable, resources, locations)
    return ShadowInputs(
        sc_id=sc_id,
        rules=rules,
        rows=rows,
        directory=directory,
        lmps=_lmps(prices, directory, rules),
        priced=set(prices.series),
        feeds=feeds,
        awards=awards,
        costs=costs,
        notes=[*read.notes, *assumed],
    )
