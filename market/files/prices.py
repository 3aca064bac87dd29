"""Stores a price report. A price already stored is skipped; a changed one is added as a correction."""

from market.db.bulk import batches, write_rows
from market.db.locks import lock_books
from market.files.kinds import Load
from market.files.price_reports import COMPONENTS, read_prices
from market.hours import trade_date_at
from market.lookups import load_directory
from market.models import Price
from market.stages import flag_for_settlement

_INTERVAL = ("location", "market", "starts_at")


def load_prices(load: Load) -> str:
    report = read_prices(load.file)
    locations = {interval.location for interval in report.prices}
    starts = {interval.starts_at for interval in report.prices}
    lock_books(["prices"])
    overlapping = Price.objects.filter(
        market__in={interval.market for interval in report.prices},
        starts_at__range=(min(starts), max(starts)),
    ).order_by("id")
    stored = {
        row[:3]: row[3:]
        for some in batches(locations)
        for row in overlapping.filter(location__in=some).values_list(*_INTERVAL, *COMPONENTS)
    }
    fresh = {
        interval: values
        for interval, values in report.prices.items()
        if interval not in stored
        or any(new not in (None, old) for new, old in zip(values, stored[interval], strict=True))
    }
    rows = ((*interval, *values, load.source.pk) for interval, values in fresh.items())
    write_rows(Price, [*_INTERVAL, *COMPONENTS, "source"], rows)
    flag_for_settlement(map(trade_date_at, {interval.starts_at for interval in fresh}))

    corrected = sum(interval in stored for interval in fresh)
    unchanged = len(report.prices) - len(fresh)
    summary = f"{len(fresh) - corrected:,} new prices, {corrected:,} corrected, {unchanged:,} already stored."
    if report.without_lmp:
        summary += f" {report.without_lmp:,} intervals have no LMP and were left out."
    if unknown := locations - load_directory(locations=locations).locations.keys():
        summary += f" {len(unknown):,} of the nodes are not locations in the portal."
    return summary
