"""Takes in the SCs' virtual positions."""

from intersc.interface import Sender, Sheet, SheetKind, columns, coordinators, settle_again, write_rows
from plugins.convergence.domain.rule import Virtuals
from plugins.convergence.models import VirtualPosition


def _store(sheet: Sheet, sender: Sender) -> str:
    known = coordinators()
    for row in sheet.rows:
        if row["sc_id"] not in known:
            sheet.refuse(row, "sc_id", f"'{row['sc_id']}' is not a known SC. Add it first, or correct the spelling")
    hours = sheet.by_hour("sc_id")
    key = ["trade_date", "hour", "sc"]
    rows = (
        (hour.trade_date, hour.label, known[sc_id].sc_id, *(row[name] for name in Virtuals._fields))
        for (hour, sc_id), row in hours.items()
    )
    write_rows(VirtualPosition, [*key, *Virtuals._fields], rows, key=key)
    settle_again(hour.trade_date for hour, _ in hours)
    return f"{len(hours):,} hourly positions."


VIRTUALS: SheetKind = SheetKind(
    "virtuals",
    "Virtual positions",
    [columns.TRADE_DATE, columns.HOURS, columns.code("sc_id"), *map(columns.number, Virtuals._fields)],
    _store,
    export=lambda day: VirtualPosition.objects.filter(trade_date=day).values_list(*VIRTUALS.header),
)
