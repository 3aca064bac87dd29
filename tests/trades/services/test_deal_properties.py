"""Random deals, ends and sides by hand, against a small model that shares no code with the portal.

The model keeps, for each SC and hour, who holds it and with how many MW. It knows nothing of periods or of due work.
"""

from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from random import Random
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pytest

from market.services.stages import run_due_work, run_stages_on_time
from portal.upkeep.verifying_deals import faults_of_deals, faults_of_deals_on
from tests.support import send
from tests.trades.deal_support import deal_row, dealer, enter
from trades.domain.rows import RowRefusedError
from trades.models import Side
from trades.services.deal_opening import open_due_deals
from trades.services.deals import end_deals

PACIFIC = ZoneInfo("America/Los_Angeles")
HOUR, DAY = timedelta(hours=1), timedelta(days=1)
# Ten days from each of these hold the long day, Thanksgiving, Christmas and New Year's Day, or the short day.
FIRST_DATES = [date(2026, 10, 27), date(2026, 11, 21), date(2026, 12, 24), date(2027, 3, 9)]
HOLIDAYS = {date(2026, 11, 26), date(2026, 12, 25), date(2027, 1, 1)}
SHAPES = ["peak", "offpeak", "all", "1-4", "2-4", "4-8", "7-9"]


class Slot(NamedTuple):
    day: date
    label: int
    opens: datetime
    closes: datetime


def local(day, hour=0):
    return datetime.combine(day, time(hour), PACIFIC).astimezone(UTC)


def slots_of(day, market):
    start = local(day)
    while start < local(day + DAY):
        wall = start.astimezone(PACIFIC)
        window = (local(day - 7 * DAY), local(day - DAY, 12))
        if market == "RT":
            window = (start - DAY, start - timedelta(minutes=45))
        yield Slot(day, 25 if wall.fold else wall.hour + 1, *window)
        start += HOUR


def is_in(shape, slot):
    is_peak = 7 <= slot.label <= 22 and slot.day.weekday() < 6 and slot.day not in HOLIDAYS
    if shape in ("all", "peak", "offpeak"):
        return shape == "all" or is_peak == (shape == "peak")
    first, last = map(int, shape.split("-"))
    return first <= (2.5 if slot.label == 25 else slot.label) <= last


class Held(NamedTuple):
    seller: str
    mw: int
    deal: int = 0


class Model:
    """One SC's sides with one identity."""

    def __init__(self):
        self.by_deals = {}
        self.by_hand = {}  # None marks a cancel

    def enter(self, held, slots, dates, now):
        asked = [slot for slot in slots if now < slot.closes]
        rivals = {self.by_deals[slot].deal for slot in asked if slot in self.by_deals}
        for slot, earlier in list(self.by_deals.items()):
            if earlier.deal in rivals and slot.day in dates and now < slot.closes:
                del self.by_deals[slot]
        self.by_deals |= dict.fromkeys(asked, held)

    def end(self, day, now):
        self.by_deals = {slot: held for slot, held in self.by_deals.items() if slot.day < day or slot.closes <= now}

    def send(self, held, slot, now):
        if slot.opens <= now < slot.closes and (held or self.standing.get(slot)):
            self.by_hand[slot] = held

    @property
    def standing(self):
        return {slot: held for slot, held in (self.by_deals | self.by_hand).items() if held}


def act(dice, number, models, market, days, now):
    """Does one random thing, in the portal and in the model."""
    sc = dice.choice("ABB")
    seller = "A" if sc == "A" else dice.choice("AAC")
    terms = {"market": market, "from_sc": seller, "name": "JULY"}
    mw, kind = dice.randint(1, 3), dice.choice(["deal"] * 5 + ["end", "send", "send", "cancel", "cancel"])
    if kind == "deal":
        first, last = sorted(dice.choices(days, k=2))
        dates = [day for day in days if first <= day <= last]
        shape, weekdays = dice.choice(SHAPES), dice.choice(["", "", "Mon;Thu;Sun", "Tue;Fri"])
        on_days = [day for day in dates if not weekdays or f"{day:%a}" in weekdays]
        slots = [slot for day in on_days for slot in slots_of(day, market) if is_in(shape, slot)]
        models[sc].enter(Held(seller, mw, number), slots, dates, now)
        enter(sc, now, start_date=str(first), end_date=str(last), hours=shape, days=weekdays, mw=str(mw), **terms)
    elif kind == "end":
        day = dice.choice(days)
        models[sc].end(day, now)
        end_deals(dealer(sc, now), deal_row(action="end", start_date=str(day), end_date="", **terms))
    else:
        every = [slot for day in days for slot in slots_of(day, market)]
        slot = dice.choice([slot for slot in every if slot.opens <= now + HOUR and now < slot.closes + HOUR] or every)
        models[sc].send(Held(seller, mw) if kind == "send" else None, slot, now)
        action = "submit" if kind == "send" else "cancel"
        send(sc, now=now, action=action, trade_date=str(slot.day), hour=str(slot.label), mw=str(mw), **terms)


@pytest.mark.parametrize(
    "seed", [0, 4, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3, *range(5, 16)))]
)
def test_the_sides_that_stand_are_the_models(market, seed):
    workers = ("down", "fitful", "up")[seed % 3]
    dice = Random(seed)
    traded_in = "RT" if seed % 8 >= 4 else "DA"
    days = [FIRST_DATES[seed % 4] + step * DAY for step in range(10)]
    if traded_in == "RT":
        days = days[4:7]
    models = {"A": Model(), "B": Model()}
    now = local(days[0] - (2 if traded_in == "RT" else 9) * DAY)
    quarters = (local(days[-1]) - now) // timedelta(minutes=15)
    instants = [now + timedelta(minutes=15 * each) for each in sorted(dice.choices(range(quarters), k=40))]
    for number, instant in enumerate(instants, start=1):
        if workers == "up":
            run_stages_on_time(after=now, through=instant)
        elif workers == "fitful" and number % 9 == 0:
            run_due_work(instant)
        now = instant
        with suppress(RowRefusedError):  # a row with no hour left to take changes nothing in the model either
            act(dice, number, models, traded_in, days, now)
    open_due_deals(local(days[-1] + DAY))

    columns = ("submission__sc", "trade__trade_date", "hour", "trade__from_sc", "mw")
    expected = [
        (sc, slot.day, slot.label, held.seller, held.mw) for sc in models for slot, held in models[sc].standing.items()
    ]
    assert expected
    assert sorted(Side.objects.filter(ended_as="").values_list(*columns)) == sorted(expected)
    assert not [*faults_of_deals(), *(fault for day in days for fault in faults_of_deals_on(day))]
