"""Plays a scenario folder through the portal's own services."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from market.codes import fold
from market.files.errors import FileError
from market.files.kinds import Completes, file_kinds, load_file
from market.files.source import InputFile
from market.hours import FIRST_DATE, pacific_instant
from market.kit.sheets import sheet_kinds
from market.lookups import load_rulebook
from market.models import MarketHour, TradeDay
from market.stages import pending_stages, run_due_work, run_stages_on_time
from portal.progress import Progress
from trades.codes import Channel
from trades.files import FileRow, read_trades
from trades.models import Submission
from trades.submitting import submit

_BEGINNING = pacific_instant(FIRST_DATE)
_NOT_DATA = {".md", ".pdf"}


@dataclass(frozen=True)
class Played:
    rows: Sequence[FileRow]
    submissions: Sequence[Submission]


def _found(folder: Path, pattern: str, *, required: bool) -> list[Path]:
    paths = [
        path
        for path in sorted({*folder.glob(pattern), *folder.glob(pattern.replace(".csv", ".xlsx"))})
        if path.is_file()
        and path.suffix.lower() not in _NOT_DATA
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
    ]
    if required and not paths:
        raise FileError(pattern, f"is missing from {folder}")
    if pattern.endswith(".csv") and len(paths) > 1:
        raise FileError(paths[0].name, f"is here as {paths[1].name} too. Keep one of them")
    return paths


def _feed_files(folder: Path) -> list[tuple[str, Path]]:
    kinds = file_kinds.items()
    return [(name, path) for name, kind in kinds for path in _found(folder, kind.pattern, required=kind.required)]


def unread_files(folder: Path) -> list[str]:
    """Tables of no known kind, as a plugin's are when it is off."""
    read = {path for _, path in _feed_files(folder)} | {folder / "trades.csv"}
    return sorted(path.name for path in folder.glob("*.csv") if path not in read)


def submissions_in(rows: Sequence[FileRow]) -> list[list[FileRow]]:
    """Rows with one time and submitter, in order of time. Those whose time cannot be read come first."""
    groups = defaultdict(list)
    for row in sorted(rows, key=_sent_at):
        groups[row.submitted_at, fold(row.submitter)].append(row)
    return list(groups.values())


def _sent_at(row: FileRow) -> datetime:
    return row.submitted_at or _BEGINNING


def load_feeds(folder: Path, now: datetime, progress: Progress) -> None:
    files = _feed_files(folder)
    completes = Completes.NOTHING if "complete_feeds" in dict(files) else Completes.HOURS
    for done, (kind, path) in enumerate(files, start=1):
        # An undated row must hold from the start, whichever hours have closed by the first trade.
        loaded_at = _BEGINNING if kind in dict(sheet_kinds.items()) else now
        load_file(kind=kind, file=InputFile.from_path(path), now=loaded_at, completes=completes)
        progress("Loading files", done, len(files))


def play(folder: Path, progress: Progress) -> Played:
    if not folder.is_dir():
        raise FileError(str(folder), "is not a folder")
    rows = read_trades(InputFile.from_path(_found(folder, "trades.csv", required=True)[0]), needs_sender=True)
    now = min((row.submitted_at for row in rows if row.submitted_at), default=_BEGINNING)
    load_feeds(folder, now, progress)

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
    return Played(rows, submissions)
