"""What a replay writes, and its summary."""

from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import TextIO

from market.db.bulk import batches
from market.domain.values import ZERO, counted
from market.import_export.csv_writer import CsvWriter, write_csv
from market.queries.stages import waiting_stages
from portal.progress import Progress
from portal.replay.deal_results import deal_verdicts
from portal.replay.outcomes import Outcomes
from portal.replay.reports import FOLDER, write_reports
from portal.replay.results import RESULT_COLUMNS, status_counts
from portal.replay.results_file import ResultsFile, result_rows
from portal.replay.scenario import Played, PlayedDeal, play_submissions
from portal.whole_files import whole_files
from settlement.domain.lines import CSV_COLUMNS, StatementLine
from settlement.models import Line, Run
from settlement.queries.statements import both_sides

_MOST_LISTED = 10
_LINES_AT_ONCE = 2000


@dataclass
class Summary:
    """What a replay prints at its end. `held` counts the held lines by their reason."""

    statuses: Counter[str] = field(default_factory=Counter)
    line_count: int = 0
    charged: Decimal = ZERO
    paid: Decimal = ZERO
    held: Counter[str] = field(default_factory=Counter)
    waiting: list[str] = field(default_factory=list)
    deal_statuses: Counter[str] = field(default_factory=Counter)
    files: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failed_pages: list[str] = field(default_factory=list)

    @property
    def is_complete(self) -> bool:
        return not self.held and not self.waiting and not self.failed_pages

    def add_lines(self, lines: Sequence[StatementLine]) -> None:
        amounts = [line.amount for line in lines if line.amount]
        self.line_count += len(lines)
        self.charged += sum(amount for amount in amounts if amount > ZERO)
        self.paid -= sum(amount for amount in amounts if amount < ZERO)
        self.held.update([line.note for line in lines if line.amount is None])

    def __str__(self) -> str:
        troubles = [*self.waiting, *(f"{counted(count, 'lines')}. {reason}" for reason, count in self.held.items())]
        lines = [
            status_counts(self.statuses, "submitted hours"),
            f"{self.line_count:,} statement lines: ${self.charged:,.2f} charged, ${self.paid:,.2f} paid, "
            f"{self.held.total():,} held.",
            *(f"  {trouble}" for trouble in troubles[:_MOST_LISTED]),
        ]
        if self.deal_statuses:
            lines.insert(1, status_counts(self.deal_statuses, "hours of deals"))
        if len(troubles) > _MOST_LISTED:
            lines.append(f"  And {len(troubles) - _MOST_LISTED:,} more.")
        return "\n".join([*lines, *self.warnings, *self.failed_pages])


class _StatementFile:
    """Writes statement.csv, a trade date at a time, and adds its lines to the summary."""

    def __init__(self, sink: TextIO, summary: Summary) -> None:
        self._sink = sink
        self._summary = summary
        self._start()

    def _start(self) -> None:
        self._sink.seek(0)
        self._sink.truncate()
        self._writer = CsvWriter(self._sink, CSV_COLUMNS)
        self._written: list[int] = []
        self._summary.line_count = 0
        self._summary.charged = self._summary.paid = ZERO
        self._summary.held.clear()

    def write_new_runs(self) -> None:
        """Writes each date's latest run. It starts again if a date that it has passed has been settled since."""
        latest = dict(Run.objects.order_by("trade_date", "version").values_list("trade_date", "pk"))
        if list(latest.values())[: len(self._written)] != self._written:
            self._start()
        for trade_date, run_id in list(latest.items())[len(self._written) :]:
            for lines in batches(both_sides(trade_date, Line.objects.filter(run=run_id)), _LINES_AT_ONCE):
                self._writer.write([line.csv_row for line in lines])
                self._summary.add_lines(lines)
            self._written.append(run_id)


@contextmanager
def _writing(
    played: Played, out: Path, summary: Summary, helper: Executor | None = None
) -> Iterator[tuple[ResultsFile, _StatementFile]]:
    """Opens the files, and at the end writes whatever they still lack. They reach `out` only if all goes well."""
    deals = played.deals
    summary.files = ["results.csv", "statement.csv"]
    with whole_files(out) as folder, (folder / "statement.csv").open("w", encoding="utf-8", newline="") as sink:
        results = ResultsFile(folder / "results.csv", played, helper)
        statement = _StatementFile(sink, summary)
        del played  # its rows take a third of the memory
        try:
            yield results, statement
            statement.write_new_runs()
            of_deals = Outcomes()
            # One that an earlier replay left there would pass for this one's.
            if deals is not None or (out / "deal_results.csv").exists():
                summary.files.insert(1, "deal_results.csv")
                of_deals = _write_deal_results(folder, deals or ())
            of_trades = results.finish()
            summary.statuses, summary.deal_statuses = of_trades.statuses, of_deals.statuses
            summary.waiting = waiting_stages()
            reports = write_reports(out)
            summary.warnings = [
                *of_trades.rejections("Trades", "results.csv"),
                *of_deals.rejections("Deals", "deal_results.csv"),
                *reports.warnings,
            ]
            summary.failed_pages = reports.failed_pages
            if reports.file_count:
                summary.files.append(f"{FOLDER}/")
        finally:
            results.stop()


def _write_deal_results(folder: Path, deals: Sequence[PlayedDeal]) -> Outcomes:
    outcomes = Outcomes()
    with (folder / "deal_results.csv").open("w", encoding="utf-8", newline="") as sink:
        write_csv(sink, RESULT_COLUMNS, result_rows(deal_verdicts(deals), outcomes))
    return outcomes


def write_outputs(played: Played, out: Path) -> Summary:
    """Writes results.csv and statement.csv in the folder `out`, with deal_results.csv and reports/ where they apply."""
    summary = Summary()
    with _writing(played, out, summary):
        return summary


def replay_into(
    out: Path, folder: Path, progress: Progress, *, make_deals: bool = False, helper: Executor | None = None
) -> tuple[Summary, Sequence[str]]:
    """Does what `play` and then `write_outputs` do, and returns the summary and the notes on the scenario's files.

    It writes each trade date as that ends, and the `helper` writes the date's results while it is being settled.
    """
    played, clock = play_submissions(folder, progress, make_deals=make_deals)
    summary, notes = Summary(), played.notes
    with _writing(played, out, summary, helper) as (results, statement):
        del played
        clock.close_and_settle(progress, on_closed=results.write_through, on_settled=statement.write_new_runs)
    return summary, notes
