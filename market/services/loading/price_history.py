"""Which files have given each stored price, and so whether another file may change it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from market.db.bulk import write_rows
from market.domain.codes import PRICE_MINUTES, PriceMarket
from market.import_export.price_origins import Origin, Ruling, download_time
from market.import_export.price_table import Interval, PriceTable
from market.memo import Memo
from market.models import PriceSpan, SourceFile

Series = tuple[str, PriceMarket]
_SPAN_FIELDS = ("location", "market", "first_start", "last_start", "file_name", "downloaded_at", "is_assumed", "source")


def _runs(
    prices: PriceTable, series: Series, starts: Sequence[datetime]
) -> Iterator[tuple[Origin, datetime, datetime]]:
    """Each unbroken run of intervals from one origin, with its first and last start."""
    location, market = series
    step = timedelta(minutes=PRICE_MINUTES[market])
    if len(prices.origins) == 1 and starts[-1] - starts[0] == step * (len(starts) - 1):
        yield prices.origins[0], starts[0], starts[-1]
        return
    origins = prices.origins_of(location, market, starts)
    first = 0
    for after in range(1, len(starts) + 1):
        if after == len(starts) or origins[after] is not origins[first] or starts[after] - starts[after - 1] != step:
            yield origins[first], starts[first], starts[after - 1]
            first = after


def record_spans(prices: PriceTable, starts: dict[Series, list[datetime]], source: SourceFile) -> None:
    """Records what a file covers, even where it changes nothing: it still overrules an older file that comes later."""
    rows = (
        (*series, first, last, origin.name[-255:], origin.downloaded_at, origin.is_assumed, source.pk)
        for series, own_starts in starts.items()
        for origin, first, last in _runs(prices, series, own_starts)
    )
    write_rows(PriceSpan, _SPAN_FIELDS, rows)


def _origin_by_name(source_id: int) -> Origin:
    name = SourceFile.objects.get(pk=source_id).name
    return Origin(name, download_time(name))


class Judgement(NamedTuple):
    """Whether a file may change a stored price, why, and the file that it is up against."""

    may_change: bool
    ruling: Ruling
    against: Origin


class PriceHistory:
    """The files that have covered some series between two starts. They are looked up only if a price differs."""

    def __init__(self, series: Sequence[Series], first: datetime, last: datetime) -> None:
        self._series = series
        self._first = first
        self._last = last
        self._by_name = Memo(_origin_by_name)

    @cached_property
    def _spans(self) -> dict[tuple[str, str], list[PriceSpan]]:
        spans = PriceSpan.objects.filter(
            location__in={location for location, _ in self._series},
            market__in={market for _, market in self._series},
            last_start__gte=self._first,
            first_start__lte=self._last,
        )
        by_series = defaultdict(list)
        for span in spans.order_by("id"):
            by_series[span.location, span.market].append(span)
        return by_series

    def _origins(self, interval: Interval, source_id: int) -> list[Origin]:
        """The files that covered an interval, in the order of loading.

        A price that was stored with no span goes by the name of its file.
        """
        spans = [
            span
            for span in self._spans[interval.location, interval.market]
            if span.first_start <= interval.starts_at <= span.last_start
        ]
        origins = [Origin(span.file_name, span.downloaded_at, span.is_assumed) for span in spans]
        if all(span.source_id != source_id for span in spans):
            origins.insert(0, self._by_name[source_id])
        return origins

    def judge(self, new: Origin, interval: Interval, source_id: int) -> Judgement:
        """Decides whether `new` may change the price that `source_id` stored."""
        origins = self._origins(interval, source_id)
        stated = [each for each in origins if not each.is_assumed]
        if not stated:
            if new.is_assumed:
                return Judgement(may_change=False, ruling=Ruling.STORED, against=origins[0])
            return Judgement(may_change=True, ruling=Ruling.STATED, against=origins[0])
        newest = max(reversed(stated), key=lambda each: each.rank)
        # A file with no time of download always held when it was loaded, as did the newest download.
        holder = next(each for each in reversed(stated) if each is newest or each.downloaded_at is None)
        if new.is_assumed:
            return Judgement(may_change=False, ruling=Ruling.STATED, against=holder)
        if newest.overrules(new):
            return Judgement(may_change=False, ruling=Ruling.OLDER, against=newest)
        ruling = Ruling.LATER if new.overrules(holder) else Ruling.LOADED_LAST
        return Judgement(may_change=True, ruling=ruling, against=holder)
