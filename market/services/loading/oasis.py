"""Downloads LMP reports from OASIS's SingleZip service, within its limits. It is off unless it is given a URL."""

import time
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from email.utils import parsedate_to_datetime
from http.client import HTTPException
from tempfile import TemporaryFile
from typing import IO
from urllib.error import HTTPError
from urllib.parse import quote, urlencode
from urllib.request import Request, urlopen

from django.db import transaction
from django.utils import timezone

from market.db.bulk import batches
from market.domain.codes import PriceMarket
from market.domain.hours import ONE_DAY, dates_through, pacific_instant
from market.domain.values import counted
from market.import_export.errors import FileError
from market.import_export.input_file import MAX_BYTES, InputFile
from market.import_export.oasis_xml import OasisError
from market.import_export.price_layout import REPORTS
from market.models import OasisTurn, PriceSpan
from market.services import clock
from market.services.loading.kinds import load_file

# OASIS refuses more than 10 nodes (error 1017) or 31 days (1004), and asks for 5 seconds between requests.
MOST_NODES = 10
MOST_DAYS = {PriceMarket.DA: 30} | dict.fromkeys((PriceMarket.HASP, PriceMarket.FMM, PriceMarket.RTD), 7)
# The real-time reports have no greenhouse-gas component before version 2. These are the versions that gridstatus uses.
VERSIONS = {PriceMarket.DA: 12} | dict.fromkeys((PriceMarket.HASP, PriceMarket.FMM, PriceMarket.RTD), 3)
SECONDS_APART = 5
RETRY_SECONDS = (10, 30, 90, 270)
_LONGEST_WAIT_SECONDS = 600
_TIMEOUT_SECONDS = 120
_NO_DATA = "1000"
# Timed out, out of memory, system error, connection refused, still processing.
_PASSING_ERRORS = {"1003", "1008", "1010", "1012", "1015"}


@dataclass(frozen=True)
class Query:
    """One request to OASIS: a market's prices at some nodes, from the first trade date through the last."""

    market: PriceMarket
    nodes: tuple[str, ...]
    first: date
    last: date

    def __str__(self) -> str:
        others = f" and {len(self.nodes) - 1} more" if len(self.nodes) > 1 else ""
        report, _ = REPORTS[self.market]
        return f"OASIS {report} {self.first} to {self.last}, {self.nodes[0]}{others}"

    @property
    def text(self) -> str:
        report, run = REPORTS[self.market]
        start, end = (f"{pacific_instant(day):%Y%m%dT%H:%M}-0000" for day in (self.first, self.last + ONE_DAY))
        what = {
            "queryname": report,
            "market_run_id": run,
            "version": VERSIONS[self.market],
            "resultformat": 6,
            "node": ",".join(self.nodes),
        }
        return urlencode(what | {"startdatetime": start, "enddatetime": end}, safe=":,", quote_via=quote)


def queries_for(market: PriceMarket, nodes: Collection[str], first: date, last: date) -> Iterator[Query]:
    """The requests that cover those nodes and dates, each within OASIS's limits."""
    for days in batches(dates_through(first, last), MOST_DAYS[market]):
        for some in batches(sorted(nodes), MOST_NODES):
            yield Query(market, tuple(some), days[0], days[-1])


class UnreachableError(Exception):
    """OASIS has not answered usefully after every retry, so later queries are not worth trying now."""


class _TryAgainError(Exception):
    def __init__(self, cause: str, after_seconds: int = 0) -> None:
        super().__init__(cause)
        self.after_seconds = min(after_seconds, _LONGEST_WAIT_SECONDS)


@transaction.atomic
def _seconds_to_my_turn(at_least: float) -> float:
    """Takes the next free turn at OASIS, and says how long it is until then.

    Turns are kept in the database, because the limit is on all of this portal's processes together.
    """
    now = timezone.now()
    turn, _ = OasisTurn.objects.select_for_update().get_or_create(pk=1, defaults={"next_at": now})
    mine = max(turn.next_at, now + timedelta(seconds=at_least))
    turn.next_at = mine + timedelta(seconds=SECONDS_APART)
    turn.save()
    return (mine - now).total_seconds()


def _seconds_asked(retry_after: str) -> int:
    """The wait that a Retry-After header asks for. It may be either a number of seconds or a time."""
    if retry_after.isdecimal():
        return int(retry_after)
    try:
        return round((parsedate_to_datetime(retry_after) - timezone.now()).total_seconds())
    except (TypeError, ValueError):
        return 0


def _download(url: str, query: Query, spool: IO[bytes]) -> InputFile:
    request = Request(f"{url}?{query.text}", headers={"User-Agent": "InterSC"})
    try:
        with urlopen(request, timeout=_TIMEOUT_SECONDS) as reply:
            while spool.tell() <= MAX_BYTES and (block := reply.read(2**20)):
                spool.write(block)
            if reply.length and spool.tell() <= MAX_BYTES:
                raise _TryAgainError("the download was cut short")
    except HTTPError as error:
        if error.code not in (408, 429) and error.code < 500:
            raise UnreachableError(f"{query}: the server answered HTTP {error.code}.") from error
        raise _TryAgainError(f"HTTP {error.code}", _seconds_asked(error.headers.get("Retry-After", ""))) from error
    except (OSError, HTTPException) as error:
        raise _TryAgainError(f"no answer ({error})") from error
    file = InputFile.read(str(query), spool)
    if b"Acceptable Use" in file.head:
        raise _TryAgainError("it asked for fewer requests")
    return file


def _load(query: Query, file: InputFile) -> str:
    source = load_file(kind="prices", file=file, now=clock.now())
    spans = PriceSpan.objects.filter(location__in=query.nodes, market=query.market, source=source)
    # OASIS leaves out a node that it does not know, with no error.
    if missing := sorted(set(query.nodes) - set(spans.values_list("location", flat=True))):
        return f"{source.summary} OASIS sent no {query.market} price for {', '.join(missing)}."
    return source.summary


def fetch(url: str, query: Query, sleep: Callable[[float], None] = time.sleep) -> str:
    """Loads one report and says what it held. Raises FileError for one that is refused."""
    wait = 0
    for next_wait in (*RETRY_SECONDS, 0):
        sleep(_seconds_to_my_turn(wait))
        try:
            with TemporaryFile() as spool:
                return _load(query, _download(url, query, spool))
        except OasisError as error:
            if error.code == _NO_DATA:
                return "OASIS has no prices for this yet."
            if error.code not in _PASSING_ERRORS:
                raise
            cause = f"error {error.code}"
            wait = next_wait
        except _TryAgainError as error:
            cause = str(error)
            wait = max(next_wait, error.after_seconds)
    raise UnreachableError(f"{query}: gave up after {len(RETRY_SECONDS) + 1} tries. The last: {cause}.")


def fetch_all(url: str, queries: Collection[Query], report: Callable[[str], None]) -> list[str]:
    """Loads each report, and returns the failures. A refused query does not stop the rest."""
    failures = []
    for done, query in enumerate(queries, start=1):
        try:
            report(f"{query}: {fetch(url, query, time.sleep)}")
        except FileError as error:
            failures.append(error.messages[0])
        except UnreachableError as error:
            unsent = len(queries) - done
            left = f" That left {counted(unsent, 'requests')} unsent." if unsent else ""
            failures.append(f"{error}{left}")
            break
    return failures
