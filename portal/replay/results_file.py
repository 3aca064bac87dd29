"""Writes results.csv, a few submissions at a time."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, wait
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from django.db import connection
from django.db.models import Max

from market.db.bulk import batches
from market.import_export.csv_writer import CsvWriter, write_csv
from portal.replay.database import share_database, use_database
from portal.replay.deal_results import verdicts_of_rows
from portal.replay.outcomes import Outcomes
from portal.replay.results import RESULT_COLUMNS, mw_text
from portal.replay.scenario import Played
from trades.import_export.reader import tidied
from trades.models import Side, Submission
from trades.queries.verdicts import Verdict, verdicts

_SUBMISSIONS_IN_A_CALL = 200


class ResultsFile:
    """results.csv while it is being written. It reads the rows back from the database, so none need stay in memory.

    With a `helper`, that process does the writing, and this one can go on.
    """

    def __init__(self, path: Path, played: Played, helper: Executor | None) -> None:
        self._path = path
        self._helper = helper
        self._calls: list[Future[Outcomes]] = []
        self._outcomes = Outcomes()
        self._unwritten = deque(submission.pk for submission in played.submissions)
        self._unknown_submitters = _unknown_submitters(played)
        self._made_deals = played.made_deals
        lines_of_deals = {line for each in played.made_deals for line in each.source.lines}
        self._rows_of_deals = {each.row.line: each.row for each in played.rows if each.row.line in lines_of_deals}
        with path.open("w", encoding="utf-8", newline="") as sink:
            write_csv(sink, RESULT_COLUMNS, [])

    def write_through(self, last_date: date) -> None:
        """Writes the submissions in order, as far as the first that has a side on a later trade date."""
        final = []
        while self._unwritten and self._is_final(self._unwritten[0], last_date):
            final.append(self._unwritten.popleft())
        database = share_database() if final and self._helper else None
        for some in batches(final, _SUBMISSIONS_IN_A_CALL):
            arguments = self._path, some, self._unknown_submitters
            if self._helper and database:
                self._calls.append(self._helper.submit(_append_from, database, *arguments))
            else:
                self._outcomes.add_all(_append(*arguments))

    def finish(self) -> Outcomes:
        """Writes whatever is left, and returns what became of the hours."""
        self.write_through(date.max)
        for call in self._calls:
            self._outcomes.add_all(call.result())
        with self._path.open("a", encoding="utf-8", newline="") as sink:
            CsvWriter(sink).write(result_rows(verdicts_of_rows(self._made_deals, self._rows_of_deals), self._outcomes))
        return self._outcomes

    def stop(self) -> None:
        """Makes sure that the helper writes no more."""
        wait([call for call in self._calls if not call.cancel()])

    def _is_final(self, submission_id: int, last_date: date) -> bool:
        return last_date == date.max or self._last_dates.get(submission_id, date.min) <= last_date

    @cached_property
    def _last_dates(self) -> dict[int, date]:
        """The last trade date on which each submission has a side."""
        return dict(Side.objects.values_list("submission").annotate(Max("trade__trade_date")))


def _unknown_submitters(played: Played) -> dict[int, str]:
    """The submitter as it was typed, by line, in the submissions of no known SC."""
    lines = {row["line"] for submission in played.submissions if not submission.sc_id for row in submission.rows}
    return {each.row.line: each.submitter for each in played.rows if each.row.line in lines}


def _append_from(database: dict[str, Any], *arguments: Any) -> Outcomes:
    """`_append`, as the helper runs it."""
    use_database(database)
    try:
        return _append(*arguments)
    finally:
        connection.close()


def _append(path: Path, submission_ids: Sequence[int], unknown_submitters: Mapping[int, str]) -> Outcomes:
    """Adds a row for each hour of these submissions to the file. It returns what became of them."""
    outcomes = Outcomes()
    submissions = Submission.objects.filter(pk__in=submission_ids).order_by("pk").iterator(1)
    found = (
        (submission.sc_id or unknown_submitters[verdict.row.line], verdict)
        for submission in submissions
        for verdict in verdicts([submission])
    )
    with path.open("a", encoding="utf-8", newline="") as sink:
        CsvWriter(sink).write(result_rows(found, outcomes))
    return outcomes


def result_rows(found: Iterable[tuple[str, Verdict]], outcomes: Outcomes) -> Iterator[tuple[object, ...]]:
    """The `RESULT_COLUMNS` for each submitter and verdict. It counts them in `outcomes` as it goes."""
    for submitter, verdict in found:
        outcomes.add(verdict)
        row = verdict.row
        clean = verdict.trade.terms if verdict.trade else tidied(row)
        yield (
            row.line,
            submitter,
            clean.product,
            clean.market,
            verdict.trade_date or clean.trade_date,
            row.hour if verdict.hour is None else verdict.hour,
            clean.from_sc,
            clean.to_sc,
            clean.location or row.location,
            row.name,
            verdict.mw,
            verdict.status,
            mw_text(verdict.valid_mw),
            mw_text(verdict.cpt_mw),
            verdict.message,
            verdict.code,
        )
