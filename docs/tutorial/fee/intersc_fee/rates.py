from intersc.interface import Grid, Sender, Sheet, SheetKind, columns, settle_again, write_rows
from intersc_fee.models import HourlyRate


def store_rates(sheet: Sheet, sender: Sender) -> str:
    rates = [(hour.trade_date, hour.label, row["rate"]) for (hour,), row in sheet.by_hour().items()]
    write_rows(HourlyRate, ["trade_date", "hour", "rate"], rates, key=["trade_date", "hour"])
    settle_again(trade_date for trade_date, _, _ in rates)
    return f"Hourly rates set: {len(rates)}."


HOURLY_RATES = SheetKind(
    name="fee_rates",
    title="Hourly rates",
    columns=[columns.TRADE_DATE, columns.HOURS, columns.number("rate", places=2).labelled("Rate ($)")],
    store=store_rates,
    export=lambda day: HourlyRate.objects.filter(trade_date=day).values_list("trade_date", "hour", "rate"),
    grid=Grid("rate", note="An hour with no rate of its own has the usual one."),
)
