"""Plays a scenario folder through the portal's own services."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from market.domain.codes import fold
from market.domain.hours import FIRST_DATE, pacific_instant
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.models import MarketHour, TradeDay
from market.queries.lookups import load_rulebook
from market.queries.stages import pending_stages
from market.services.loading.kinds import Completes, load_file
from market.services.stages import run_due_work, run_stages_on_time
from market.sheets.kinds import sheet_kinds
from portal.progress import Progress
from portal.replay.folder import feed_files, opened, trades_file, unread_files
from trades.domain.codes import Channel
from trades.import_export.reader import FileRow, read_trades
from trades.models import Submission
from trades.services.submitting import submit

__all__ = ["Played", "load_feeds", "play", "submissions_in", "unread_files"]

_BEGINNING = pacific_instant(FIRST_DATE)


@dataclass(frozen=True)
class Played:
    """A scenario that has been played. `notes` say what was skipped, assumed or replaced in each of its files."""

    rows: Sequence[FileRow]
    submissions: Sequence[Submission]
    notes: Sequence[str] = ()


def play(folder: Path, progress: Progress) -> Played:
    """Loads the folder's files, submits its trades in order of time, and then closes and settles every trade date.

    `intersc/registrations.py` lists the kinds of file and the stages, in the order in which they run.
    """
    if not folder.is_dir():
        raise FileError(str(folder), "is not a folder")
    trades = opened(folder, trades_file(folder))
    rows = read_trades(trades, needs_sender=True)
    clock = _Clock(min((row.submitted_at for row in rows if row.submitted_at), default=_BEGINNING))

    notes = _notes_on(trades) + load_feeds(folder, clock.now, progress)
    submissions = _submit_all(rows, clock, progress)
    _close_and_settle(clock.now, progress)
    return Played(rows, submissions, notes)


class _Clock:
    """The replay's time. Moving it on runs the stages that fall due on the way."""

    def __init__(self, now: datetime) -> None:
        self.now = now
        self._next_due_at = now
        self._known_hours = 0

    def move_to(self, instant: datetime) -> None:
        if instant <= self.now:
            return
        # Looking for due stages is slow. There can be none, unless the next is reached or a trade has added an hour.
        hour_count = MarketHour.objects.count()
        if hour_count != self._known_hours or self._next_due_at <= instant:
            run_stages_on_time(after=self.now, through=instant)
            to_come = [each.due_at for each in pending_stages() if each.due_at > instant]
            self._next_due_at = min(to_come, default=instant)
            self._known_hours = hour_count
        self.now = instant


def _notes_on(file: InputFile) -> list[str]:
    return [note if file.name in note else f"{file.name}: {note}" for note in file.notes]


def load_feeds(folder: Path, now: datetime, progress: Progress) -> list[str]:
    """Loads every file but the trades, and returns their notes."""
    files = feed_files(folder)
    # If the folder lists its complete feeds, no other file marks an hour as complete.
    completes = Completes.NOTHING if "complete_feeds" in dict(files) else Completes.HOURS
    # The rules, and an undated row, must hold from the start, whichever hours have closed by the first trade.
    from_the_start = {"rules", *(kind.name for kind in sheet_kinds)}
    notes = []
    for done, (kind, path) in enumerate(files, start=1):
        file = opened(folder, path)
        load_file(kind=kind, file=file, now=_BEGINNING if kind in from_the_start else now, completes=completes)
        notes += _notes_on(file)
        progress("Loading files", done, len(files))
    return notes


def _sent_at(row: FileRow) -> datetime:
    return row.submitted_at or _BEGINNING


def submissions_in(rows: Sequence[FileRow]) -> list[list[FileRow]]:
    """Groups the rows by time and submitter, in order of time. Those whose time cannot be read come first."""
    groups = defaultdict(list)
    for row in sorted(rows, key=_sent_at):
        groups[row.submitted_at, fold(row.submitter)].append(row)
    return list(groups.values())


def _submit_all(rows: Sequence[FileRow], clock: _Clock, progress: Progress) -> list[Submission]:
    groups = submissions_in(rows)
    submissions = []
    for group in groups:
        first = group[0]
        clock.move_to(_sent_at(first))
        trade_rows = [each.row for each in group]
        submission = submit(submitter=first.submitter, rows=trade_rows, received_at=clock.now, channel=Channel.FILE)
        del submission.rows  # a second copy of the whole file would double the memory needed
        submissions.append(submission)
        progress("Submitting", len(submissions), len(groups))
    return submissions


def _close_and_settle(now: datetime, progress: Progress) -> None:
    """Runs the market on from `now`, to the time of each trade date's statement in turn."""
    rulebook = load_rulebook()
    trade_dates = sorted(set(MarketHour.objects.values_list("trade_date", flat=True)))
    for done, trade_date in enumerate(trade_dates, start=1):
        statement_at = max(now, rulebook.on(trade_date).statement_at(trade_date))
        run_stages_on_time(after=now, through=statement_at)
        now = statement_at
        run_due_work(now)
        progress("Closing and settling", done, len(trade_dates))

    # A date may have charges and no trades.
    last = TradeDay.objects.filter(needs_settling=True).order_by("trade_date").last()
    if last:
        run_due_work(max(now, rulebook.on(last.trade_date).statement_at(last.trade_date)))
