"""The settings of a rule set, and the timeline that follows from them (tutorial 3.1)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import date, datetime, time, timedelta
from functools import cached_property

from market.domain.codes import Market
from market.domain.hours import ONE_DAY, Hour, pacific_instant
from market.memo import Memo

DA_OPEN_DAYS = 7
DA_BID_CLOSE = time(10)
RT_BID_CLOSE_MINUTES = 75
RT_CYCLE_FROM = timedelta(minutes=135)
MINUTES_IN_A_WEEK = 7 * 24 * 60


@dataclass(frozen=True)
class Rules:
    """The settings of one rule set. Its defaults are the tariff's, and its methods give each deadline."""

    name: str = "Tariff section 28"
    da_close: time = time(12)
    da_confirmation: time = time(13)
    rt_open_minutes: int = 24 * 60
    rt_opens_day_before: bool = False
    rt_close_minutes: int = 45
    rt_confirmation_minutes: int = 30
    validation_interval_minutes: int = 20
    rt_price_minutes: int = 5
    ancillary_from_sc_pays: bool = False
    statement_delay_minutes: int = 60
    da_reminder_minutes: int = 60
    rt_reminder_minutes: int = 20
    # Not a setting: the later closes that an admin has given to single market hours.
    extended_closes: Mapping[tuple[str, Hour], datetime] = field(default_factory=dict, compare=False)
    invoice_delay_days: int = 5
    dispute_business_days: int = 22

    @cached_property
    def windows(self) -> Memo[tuple[str, Hour], tuple[datetime, datetime]]:
        """When each market hour opens and closes."""
        return Memo(lambda market_hour: (self.opens_at(*market_hour), self.closes_at(*market_hour)))

    def opens_at(self, market: str, hour: Hour) -> datetime:
        if market == Market.DA:
            return pacific_instant(hour.trade_date - DA_OPEN_DAYS * ONE_DAY)
        if self.rt_opens_day_before:
            return pacific_instant(hour.trade_date - ONE_DAY)
        return hour.starts_at - timedelta(minutes=self.rt_open_minutes)

    def closes_at(self, market: str, hour: Hour) -> datetime:
        usual = _before(market, hour, self.da_close, self.rt_close_minutes)
        return max(usual, self.extended_closes.get((market, hour), usual))

    def bids_close_at(self, market: str, hour: Hour) -> datetime:
        return _before(market, hour, DA_BID_CLOSE, RT_BID_CLOSE_MINUTES)

    def reminds_at(self, market: str, hour: Hour) -> datetime:
        lead = self.da_reminder_minutes if market == Market.DA else self.rt_reminder_minutes
        return self.closes_at(market, hour) - timedelta(minutes=lead)

    def confirms_at(self, market: str, hour: Hour) -> datetime:
        usual = _before(market, hour, self.da_confirmation, self.rt_confirmation_minutes)
        return max(usual, self.extended_closes.get((market, hour), usual))

    def cycle_is_due(self, market: str, hour: Hour, *, last_at: datetime | None, now: datetime) -> bool:
        """Whether a pre-market cycle is due: the window is open, and none has run in the present interval."""
        first_at = self.opens_at(market, hour) if market == Market.DA else hour.starts_at - RT_CYCLE_FROM
        if not first_at <= now < self.closes_at(market, hour):
            return False
        into_interval = (now - first_at) % timedelta(minutes=self.validation_interval_minutes)
        return last_at is None or last_at < now - into_interval

    def statement_at(self, trade_date: date) -> datetime:
        return pacific_instant(trade_date + ONE_DAY) + timedelta(minutes=self.statement_delay_minutes)

    def faults(self) -> dict[str, str]:
        """What is wrong with these settings, by setting name."""
        checks = {
            "da_close": (
                DA_BID_CLOSE <= self.da_close <= self.da_confirmation,
                f"must lie between the bid close (10:00) and the confirmation ({self.da_confirmation:%H:%M})",
            ),
            "rt_close_minutes": (
                self.rt_confirmation_minutes <= self.rt_close_minutes <= RT_BID_CLOSE_MINUTES,
                f"must lie between the bid close (75) and the confirmation ({self.rt_confirmation_minutes})",
            ),
            "rt_confirmation_minutes": (self.rt_confirmation_minutes >= 0, "cannot be negative"),
            "rt_open_minutes": (
                self.rt_close_minutes < self.rt_open_minutes <= MINUTES_IN_A_WEEK,
                "must be earlier than the close, and at most a week",
            ),
            "validation_interval_minutes": (
                1 <= self.validation_interval_minutes <= 24 * 60,
                "must be between a minute and a day",
            ),
            "rt_price_minutes": (self.rt_price_minutes in (5, 15), "must be 5 or 15"),
            "statement_delay_minutes": (
                0 <= self.statement_delay_minutes <= MINUTES_IN_A_WEEK,
                "must be between zero and a week",
            ),
            "da_reminder_minutes": (0 <= self.da_reminder_minutes <= 24 * 60, "must be between zero and a day"),
            "rt_reminder_minutes": (0 <= self.rt_reminder_minutes <= 24 * 60, "must be between zero and a day"),
            "invoice_delay_days": (0 <= self.invoice_delay_days <= 90, "must be between zero and 90"),
            "dispute_business_days": (1 <= self.dispute_business_days <= 750, "must be between 1 and 750"),
        }
        return {setting: complaint for setting, (holds, complaint) in checks.items() if not holds}


SETTINGS = tuple(each.name for each in fields(Rules) if each.compare)
# Every install stores this set too, beside the tariff's.
LATER_RULES = Rules(name="Later CAISO texts", da_close=time(11), rt_opens_day_before=True, rt_price_minutes=15)
# What `--rules` calls the two.
BY_SHORT_NAME = {"later": LATER_RULES, "tariff": Rules()}


def _before(market: str, hour: Hour, da_time: time, rt_minutes: int) -> datetime:
    """A deadline before an hour: in DA a time on the day before, and in RT some minutes before it starts."""
    if market == Market.DA:
        return pacific_instant(hour.trade_date - ONE_DAY, da_time)
    return hour.starts_at - timedelta(minutes=rt_minutes)
