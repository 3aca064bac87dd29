"""Master data and rule sets as plain values, for the rules to read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from market.domain.codes import fold
from market.domain.hours import Hour
from market.domain.rule_set import Rules


class CoordinatorFacts(NamedTuple):
    """An SC, and the trade dates on which it may trade. A missing date is no limit."""

    sc_id: str
    active_from: date | None = None
    active_to: date | None = None

    def is_active_on(self, day: date) -> bool:
        return (self.active_from or day) <= day <= (self.active_to or day)


class LocationFacts(NamedTuple):
    code: str
    kind: str


class ResourceFacts(NamedTuple):
    """One version of a resource. It holds from `effective_from` until the next begins."""

    resource_id: str
    effective_from: date
    kind: str
    sc_id: str
    node: str
    node_kind: str
    hub: str | None
    pmax_mw: Decimal | None


@dataclass(frozen=True)
class Directory:
    """Master data by folded code. A resource's versions run newest first."""

    coordinators: Mapping[str, CoordinatorFacts]
    locations: Mapping[str, LocationFacts]
    resources: Mapping[str, Sequence[ResourceFacts]]

    def coordinator(self, code: str) -> CoordinatorFacts | None:
        return self.coordinators.get(fold(code))

    def location(self, code: str) -> LocationFacts | None:
        return self.locations.get(fold(code))

    def resource(self, code: str, day: date) -> ResourceFacts | None:
        for version in self.resources.get(fold(code), ()):
            if version.effective_from <= day:
                return version
        return None


@dataclass(frozen=True)
class Rulebook:
    """Rule sets with the trade date from which each is in force, newest first."""

    in_force: Sequence[tuple[date, Rules]] = ()

    def on(self, trade_date: date) -> Rules:
        """The rules in force on a trade date."""
        for first, rules in self.in_force:
            if first <= trade_date:
                return rules
        return Rules()

    def is_open(self, market: str, hour: Hour, now: datetime) -> bool:
        opens_at, closes_at = self.on(hour.trade_date).windows[market, hour]
        return opens_at <= now < closes_at
