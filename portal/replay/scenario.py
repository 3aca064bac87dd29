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


def submissions_in(rows: Sequence[FileRow]) -> list[list[FileRow]]:
    """Rows with one time and submitter, in order of time. Those whose time cannot be read come first."""
    groups = defaultdict(list)
    for row in sorted(rows, key=_sent_at):
        groups[row.submitted_at, fold(row.submitter)].append(row)
    return list(groups.values())


def _sent_at(row: FileRow) -> datetime:
    return row.submitted_at or _BEGINNING


def _notes_on(file: InputFile) -> list[str]:
    return [note if file.name in note else f"{file.name}: {note}" for note in file.notes]


def load_feeds(folder: Path, now: datetime, progress: Progress) -> list[str]:
    """Loads every file but the trades, and returns their notes."""
    files, notes = feed_files(folder), []
    completes = Completes.NOTHING if "complete_feeds" in dict(files) else Completes.HOURS
    for done, (kind, path) in enumerate(files, start=1):
        # The rules, and an undated row, must hold from the start, whichever hours have closed by the first trade.
        loaded_at = _BEGINNING if kind == "rules" or kind in dict(sheet_kinds.items()) else now
        file = opened(folder, path)
        load_file(kind=kind, file=file, now=loaded_at, completes=completes)
        notes += _notes_on(file)
        progress("Loading files", done, len(files))
    return notes


def play(folder: Path, progress: Progress) -> Played:
    if not folder.is_dir():
        raise FileError(str(folder), "is not a folder")
    trades = opened(folder, trades_file(folder))
    rows = read_trades(trades, needs_sender=True)
    now = min((row.submitted_at for row in rows if row.submitted_at), default=_BEGINNING)
    notes = _notes_on(trades) + load_feeds(folder, now, progress)

    groups = submissions_in(rows)
    submissions, hours_known, next_due_at = [], 0, now
    for group in groups:
        sent_at = _sent_at(group[0])
        if sent_at > now:
            if (count := MarketHour.objects.count()) != hours_known or next_due_at <= sent_at:
                run_stages_on_time(after=now, through=sent_at)
                to_come = (each.due_at for each in pending_stages() if each.due_at > sent_at)
                hours_known, next_due_at = count, min(to_come, default=sent_at)
            now = sent_at
        own_rows = [each.row for each in group]
        submissions.append(submit(submitter=group[0].submitter, rows=own_rows, received_at=now, channel=Channel.FILE))
        del submissions[-1].rows  # a second copy of the whole file would double the memory needed
        progress("Submitting", len(submissions), len(groups))

    rulebook = load_rulebook()
    trade_dates = sorted(set(MarketHour.objects.values_list("trade_date", flat=True)))
    for done, trade_date in enumerate(trade_dates, start=1):
        statement_at = max(now, rulebook.on(trade_date).statement_at(trade_date))
        run_stages_on_time(after=now, through=statement_at)
        now = statement_at
        run_due_work(now)
        progress("Closing and settling", done, len(trade_dates))
    # A date may have charges and no trades.
    if last := TradeDay.objects.filter(needs_settling=True).order_by("trade_date").last():
        run_due_work(max(now, rulebook.on(last.trade_date).statement_at(last.trade_date)))
    return Played(rows, submissions, notes)
