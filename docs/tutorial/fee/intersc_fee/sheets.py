from intersc.interface import Sender, Sheet, SheetKind, columns, dated_sheet, settle_again
from intersc_fee.models import Discount, Waiver


def store_waivers(sheet: Sheet, sender: Sender) -> str:
    for row in sheet.rows:
        if len(row["reason"].split()) < 2:
            sheet.refuse(row, "reason", "give the reason in two words or more")
    rows = sheet.by_hour()
    for (hour,), row in rows.items():
        Waiver.objects.update_or_create(trade_date=hour.trade_date, hour=hour.label, defaults={"reason": row["reason"]})
    settle_again(hour.trade_date for (hour,) in rows)
    return f"Hours waived: {len(rows)}."


WAIVERS = SheetKind(
    name="fee_waivers",
    title="Fee waivers",
    columns=[columns.TRADE_DATE, columns.HOURS, columns.text("reason")],
    store=store_waivers,
    export=lambda day: Waiver.objects.filter(trade_date=day).values_list("trade_date", "hour", "reason"),
)
DISCOUNTS = dated_sheet(Discount, "fee_discounts", key="sc_id")
