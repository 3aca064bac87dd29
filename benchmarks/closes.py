"""A heavy day's close and settlement, on PostgreSQL."""

import multiprocessing
import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from datetime import date, datetime, time
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter

from django.core.management import call_command
from django.db import connection

from benchmarks.bare.apps import BEFORE_THE_CLOSE
from benchmarks.markets import DAY
from benchmarks.offline import beside_baseline
from benchmarks.reporting import against, seconds
from market.db.bulk import batches
from market.domain.hours import ONE_DAY, hours_of, pacific_instant
from market.import_export.input_file import InputFile
from market.services.stages import run_due_stages, run_stages_on_time
from portal.replay.database import use_database
from portal.replay.scenario import load_feeds, submissions_in
from portal.servers.databases import database_from_url
from portal.tasks import HOURS_IN_A_PART
from settlement.services.drafts import settle_in_parts, work_on_parts
from settlement.services.runs import settle
from trades.domain.codes import Channel
from trades.import_export.reader import FileRow, read_trades
from trades.services.submitting import submit

CLOSE, SETTLED = pacific_instant(DAY - ONE_DAY, time(12)), pacific_instant(DAY + ONE_DAY, time(1))


def use_new(name: str, template: str = "template0") -> str:
    """Makes a database and switches to it. Returns its URL."""
    server = os.environ["DATABASE_URL"].rpartition("/")[0]
    use_database(database_from_url(f"{server}/postgres"))
    connection.cursor().execute(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY FILE_COPY")
    use_database(database_from_url(f"{server}/{name}"))
    return f"{server}/{name}"


def send_all(groups: Sequence[Sequence[FileRow]]) -> None:
    for group in groups:
        sent_at, rows = group[0].submitted_at or CLOSE, [each.row for each in group]
        submit(submitter=group[0].submitter, rows=rows, received_at=sent_at, channel=Channel.FILE)
    connection.cursor().execute("VACUUM ANALYZE")  # as autovacuum would have, over a day


def load_day_ahead(folder: Path, name: str = "heavy", first_id: int = 1) -> list[list[FileRow]]:
    """Leaves a database of that name as it is before the close. Returns the real-time submissions."""
    use_new(name)
    call_command("migrate", run_syncdb=True, verbosity=0)
    numbering = "SELECT setval(oid, %s) FROM pg_class WHERE relkind = 'S' AND relname ~ '^(trades|settlement|market)_'"
    if first_id > 1:
        connection.cursor().execute(numbering, [first_id])
    load_feeds(folder, BEFORE_THE_CLOSE, lambda *_: None)
    groups = submissions_in(read_trades(InputFile.from_path(folder / "trades.csv"), needs_sender=True))
    send_all([group for group in groups if group[0].row.market == "DA"])
    run_due_stages(BEFORE_THE_CLOSE, hours_of(DAY))
    return [group for group in groups if group[0].row.market == "RT"]


def live_through(real_time: Sequence[Sequence[FileRow]], after: datetime) -> None:
    run_stages_on_time(after=after, through=(first_sent_at := real_time[0][0].submitted_at or CLOSE))
    send_all(real_time)
    run_stages_on_time(after=first_sent_at, through=SETTLED)
    connection.cursor().execute("VACUUM ANALYZE")


def _close(name: str, workers: int) -> float:
    """The seconds that the close takes, in a new copy of the heavy day."""
    use_new(name, "heavy")
    with ProcessPoolExecutor(workers, multiprocessing.get_context("fork")) as pool:
        started_at = perf_counter()
        list(pool.map(partial(run_due_stages, CLOSE), batches(hours_of(DAY), HOURS_IN_A_PART)))
        return perf_counter() - started_at


def measure(real_time: Sequence[Sequence[FileRow]], folder: Path) -> None:
    by_one = [partial(_close, f"closed_by_one_{number}", 1) for number in range(3)]
    [*alone, shared], baseline = beside_baseline(folder, *by_one, partial(_close, "closed_by_two", 2))
    against("heavy DA close with final validation, 1 worker", median(alone), baseline, 0.7)
    against("heavy DA close with final validation, 2 workers", shared, baseline, 0.7)

    live_through(real_time, CLOSE)
    [in_parts, whole], baseline = beside_baseline(folder, _settle_in_parts, _settle_whole)
    against("heavy settlement in parts, 2 workers", in_parts, baseline, 2)
    against("heavy settlement", whole, baseline, 2)


def _settle_whole() -> float:
    use_new("settled_whole", "closed_by_two")
    return seconds(lambda: settle(DAY, SETTLED))


def _help_to_settle(trade_date: date) -> None:
    work_on_parts(trade_date, lambda: True)


def _settle_in_parts() -> float:
    use_new("settled_in_parts", "closed_by_two")
    connection.close()
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        pool.submit(int).result()  # it forks now, while this process has no connection to share with it

        def call_for_help(trade_date: date) -> None:
            pool.submit(_help_to_settle, trade_date)

        return seconds(lambda: settle_in_parts(DAY, SETTLED, call_for_help=call_for_help, has_time=lambda: True))
