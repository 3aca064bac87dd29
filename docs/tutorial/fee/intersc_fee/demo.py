from datetime import date, time
from functools import partial

from intersc.interface import Demo, made_up, pacific_instant


def first_files() -> list[tuple]:
    return [("fee_discounts", made_up("discounts", "sc_id,percent", [("ALDER", 20)]))]


def daily_files(day: date) -> list[tuple]:
    make_file = partial(made_up, f"waivers {day}", "trade_date,hour,reason", [(day, 3, "A made-up outage")])
    return [(pacific_instant(day, time(8)), "fee_waivers", make_file)]


DEMO = Demo(setup=first_files, script=daily_files)
