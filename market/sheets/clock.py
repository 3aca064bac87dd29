"""What operators did to a trade date's clock, as files, so that a scenario can replay it."""

from datetime import date

from market.db.locks import lock_hours
from market.domain.codes import Feed
from market.domain.values import counted, parse_instant
from market.errors import ConflictError
from market.import_export.errors import FileError
from market.models import CompleteFeed, WindowExtension
from market.queries.lookups import load_rulebook
from market.queries.stages import CLOSE, hours_past
from market.services.loading.queue import declare_complete
from market.sheets import columns
from market.sheets.columns import Column
from market.sheets.kinds import Sender, SheetKind
from market.sheets.reading import Sheet

_WHEN = [columns.MARKET, columns.TRADE_DATE, columns.HOURS]


def _store_marks(sheet: Sheet, sender: Sender) -> str:
    marks = sheet.by_hour("market", "feed")
    lock_hours(hour for hour, _, _ in marks)
    for feed in Feed:
        hours = [(market, hour) for hour, market, its_feed in marks if its_feed == feed]
        try:
            if hours:
                reason = f"Listed in {sheet.name}"
                declare_complete(feed=feed, market_hours=hours, user=sender.user, reason=reason, now=sender.now)
        except ConflictError as error:
            raise FileError(sheet.name, str(error).removesuffix(".")) from error
    return f"{counted(len(marks), 'feeds')} marked complete."


def _store_extensions(sheet: Sheet, sender: Sender) -> str:
    """Extends windows without telling the SCs. To extend a window in a live market, use Operations."""
    extensions = sheet.by_hour("market")
    hours = [hour for hour, _ in extensions]
    lock_hours(hours)
    rulebook = load_rulebook()
    closed = hours_past(CLOSE, hours)
    for (hour, market), row in extensions.items():
        rules = rulebook.on(hour.trade_date)
        if (market, hour) in closed or rules.closes_at(market, hour) <= sender.now:
            sheet.refuse(row, "hour", f"{market} {hour} has closed")
        elif not rules.closes_at(market, hour) <= row["closes_at"] <= rules.confirms_at(market, hour):
            sheet.refuse(row, "closes_at", "this must lie between the present close and the confirmation")
        where = {"market": market, "trade_date": hour.trade_date, "hour": hour.label, "closes_at": row["closes_at"]}
        WindowExtension.objects.create(**where, made_at=sender.now, user=sender.user, reason=row["reason"])
    return f"{counted(len(extensions), 'market hours')} extended."


def _export_extensions(day: date) -> list[tuple[object, ...]]:
    """The latest extension of each market hour."""
    extensions = WindowExtension.objects.filter(trade_date=day).order_by("closes_at")
    latest = {(each.market, each.hour): each for each in extensions}
    return [
        (each.market, each.trade_date, each.hour, each.closes_at.isoformat(), " ".join(each.reason.split()))
        for each in latest.values()
    ]


COMPLETE_FEEDS: SheetKind = SheetKind(
    "complete_feeds",
    "Complete feeds",
    [*_WHEN, columns.choice("feed", Feed)],
    _store_marks,
    export=lambda day: CompleteFeed.objects.filter(trade_date=day).values_list(*COMPLETE_FEEDS.header),
)
EXTENSIONS: SheetKind = SheetKind(
    "window_extensions",
    "Window extensions, for a replay",
    [*_WHEN, Column("closes_at", parse_instant), columns.text("reason", 300).optional("")],
    _store_extensions,
    export=_export_extensions,
)
