from datetime import date

from intersc.interface import Setting, columns

EXPORTS_FROM = Setting("priorities", columns.day("exports_from").optional(date(2021, 7, 15)))
WHEELS_FROM = Setting("priorities", columns.day("wheels_from").optional(date(2021, 6, 28)))
WHEELS_THROUGH = Setting("priorities", columns.day("wheels_through").optional(date(2022, 5, 31)))


def why_no_priority_wheels(trade_date: date) -> str:
    """Why no wheel has priority on this date, or "" if one can."""
    if trade_date < (first := WHEELS_FROM.on(trade_date)):
        return f"priority wheels begin on {first}"
    if trade_date > (last := WHEELS_THROUGH.on(trade_date)):
        return f"priority wheels ended on {last}"
    return ""
