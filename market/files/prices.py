"""Stores a price report. A price already stored is skipped; a changed one is added as a correction."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import repeat
from operator import add, itemgetter

from market.codes import PriceMarket
from market.db.bulk import batches, write_rows
from market.db.fields import stored_form
from market.db.locks import lock_books
from market.files.kinds import Load, Store
from market.files.price_reports import read_prices
from market.files.price_table import COMPONENTS, PriceTable, Scaled
from market.hours import trade_date_at
from market.lookups import load_directory
from market.models import Price, SourceFile
from market.stages import flag_for_settlement

_INTERVAL = ("location", "market", "starts_at")
_SERIES_AT_ONCE, _MOST_NAMED = 200, 5


def _news(prices: PriceTable, series: Sequence[tuple[str, PriceMarket]], counts: Counter[str]) -> Iterator[tuple]:
    given = [each + row for each in series for row in prices.of(*each)]
    starts = {row[2] for row in given}
    overlapping = Price.objects.filter(
        location__in={location for location, _ in series},
        market__in={market for _, market in series},
        starts_at__range=(min(starts, default=None), max(starts, default=None)),
    ).order_by("id")
    stored: dict[tuple, Scaled] = {}
    replaced = set()
    for row in overlapping.values_list(*_INTERVAL, *map(stored_form, COMPONENTS)) if starts else ():
        if row[:3] in stored:
            replaced.add((row[:3], stored[row[:3]][0]))
        stored[row[:3]] = row[3:]
    if not stored:
        counts["new"] += len(given)
        yield from given
        return
    for interval, values in ((row[:3], row[3:]) for row in given):
        if (old := stored.get(interval)) is None:
            counts["new"] += 1
        elif old[0] != values[0]:
            counts["corrected"] += 1
            counts["undone"] += (interval, values[0]) in replaced
        else:  # the LMP stands, so components that this file lacks do too
            values = tuple(was if now is None else now for now, was in zip(values, old, strict=True))
            counts["same" if values == old else "components"] += 1
        if values != old:
            yield *interval, *values


def load_prices(load: Load) -> Store:
    prices = read_prices(load.file)

    def store(source: SourceFile) -> str:
        lock_books(["prices"])
        counts: Counter[str] = Counter()
        changed: set[datetime] = set()
        for series in batches(prices.series, _SERIES_AT_ONCE):
            rows = list(map(add, _news(prices, series, counts), repeat((source.pk,))))
            write_rows(Price, [*_INTERVAL, *COMPONENTS, "source"], rows, already_stored=COMPONENTS)
            changed.update(map(itemgetter(2), rows))
        flag_for_settlement(map(trade_date_at, changed))
        return _summary(prices, counts)

    return store


def _summary(prices: PriceTable, counts: Counter[str]) -> str:
    summary = f"{counts['new']:,} new prices, {counts['corrected']:,} corrected, {counts['same']:,} already stored."
    if counts["undone"]:
        summary += f" {counts['undone']:,} go back to a value that had been corrected. Is this an old file?"
    if counts["components"]:
        summary += f" {counts['components']:,} have new components under the same LMP."
    if prices.without_lmp:
        summary += f" {prices.without_lmp:,} intervals have no LMP and were left out."
    locations = {location for location, _ in prices.series}
    if unknown := sorted(locations - load_directory(locations=locations).locations.keys()):
        some = ", ".join(unknown[:_MOST_NAMED]) + (" and others" if len(unknown) > _MOST_NAMED else "")
        summary += f" {len(unknown):,} of the nodes are not locations in the portal ({some}). Their prices are kept."
    return summary
