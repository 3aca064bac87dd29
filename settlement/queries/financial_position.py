"""An SC's whole day in money, laid out as the tutorial's Table 1. As there, positive is money received."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from market.domain.codes import Feed, Market, ResourceKind
from market.domain.hours import Hour, hours_of, place_in_day
from market.domain.master_data import ResourceFacts
from market.domain.values import ZERO
from market.models import CompleteFeed, Schedule
from market.queries.own_supply import outside_mw, resources_of
from settlement.domain import money
from settlement.domain.charges import from_sc_pays
from settlement.domain.pricing import Held
from settlement.queries.estimates import EstimatedDay, estimated_day
from settlement.queries.statements import StatementLine
from trades.domain.codes import SideRole
from trades.models import ContractPrice


class PositionPart(StrEnum):
    CONTRACT = "contract"
    GENERATION = "generation"
    LOAD = "load"
    SALES = "from_trades"
    PURCHASES = "to_trades"

    @property
    def label(self) -> str:
        return {"from_trades": "As From-SC", "to_trades": "As To-SC"}.get(self, self.capitalize())


class PositionEntry(NamedTuple):
    """`amount` is None where there is no price, not even an estimate."""

    part: PositionPart
    hour: int
    what: str
    trade_id: int | None
    mwh: Decimal
    price: Decimal | None
    amount: Decimal | None


@dataclass(frozen=True)
class FinancialPosition:
    entries: list[PositionEntry]
    estimates: dict[str, int]
    mwh_without_contract: Decimal

    @property
    def parts(self) -> dict[str, Decimal]:
        return {part.value: money.total(e.amount for e in self.entries if e.part == part) for part in PositionPart}

    @property
    def iso_total(self) -> Decimal:
        return money.total(each.amount for each in self.entries if each.part != PositionPart.CONTRACT)

    @property
    def net(self) -> Decimal:
        return money.total(each.amount for each in self.entries)

    @property
    def unpriced(self) -> int:
        return sum(each.amount is None for each in self.entries)

    @property
    def is_estimate(self) -> bool:
        return bool(self.estimates or self.unpriced)

    @property
    def hours(self) -> list[dict[str, object]]:
        amounts: dict[int, dict[str, Decimal]] = {}
        for each in sorted(self.entries, key=lambda entry: place_in_day(entry.hour)):
            row = amounts.setdefault(each.hour, dict.fromkeys(map(str, PositionPart), money.NO_MONEY))
            row[each.part] += each.amount or ZERO
        return [{"hour": label, **row, "net": money.total(row.values())} for label, row in amounts.items()]


def _scheduled(resources: list[ResourceFacts], trade_date: date, day: EstimatedDay) -> Iterator[PositionEntry]:
    """The day-ahead schedule at the day-ahead price, and any real-time change to it at the real-time price."""
    by_id = {each.resource_id: each for each in resources}
    rows = Schedule.objects.filter(trade_date=trade_date, resource_id__in=by_id).order_by(
        "resource_id", "market", "hour"
    )
    outside, scheduled = outside_mw(by_id, hours_of(trade_date)), {}
    for resource_id, market, label, mw in rows.values_list("resource_id", "market", "hour", "mw"):
        base_mw = outside.get((market, resource_id, Hour(trade_date, label)))
        if base_mw is not None:  # in an IBAA, only what lies between the base and PMax settles
            resource = by_id[resource_id]
            total_mw = abs(mw) if resource.kind == ResourceKind.LOAD else mw
            if resource.pmax_mw is not None:
                total_mw = min(total_mw, resource.pmax_mw)
            mw = max(ZERO, total_mw - base_mw)
        scheduled[resource_id, market, label] = mw
    complete = set(
        CompleteFeed.objects.filter(trade_date=trade_date, feed=Feed.SCHEDULES).values_list("market", "hour")
    )
    if resources and not complete:
        day.guess("the schedules loaded so far", trade_date)
    for resource_id, _, label in list(scheduled):
        # HASP gives no schedules for load, but a generator that it leaves out has zero.
        if (Market.RT, label) in complete and by_id[resource_id].kind != ResourceKind.LOAD:
            scheduled.setdefault((resource_id, Market.RT, label), ZERO)
    for (resource_id, market, label), mw in scheduled.items():
        resource, before = by_id[resource_id], scheduled.get((resource_id, Market.DA, label), ZERO)
        is_load = resource.kind == ResourceKind.LOAD
        if is_load:  # files give a load's MW with either sign
            mw, before = abs(mw), abs(before)
        if mwh := mw - before if market == Market.RT else mw:
            what = (
                PositionPart.LOAD if is_load else PositionPart.GENERATION,
                label,
                f"{market} {resource_id}",
                None,
                mwh,
            )
            if isinstance(quote := day.price(resource.node, market, Hour(trade_date, label)), Held):
                yield PositionEntry(*what, None, None)
            else:
                yield PositionEntry(*what, money.display_price(quote), money.amount(-mwh if is_load else mwh, quote))


def _described(line: StatementLine) -> str:
    way = "to" if line.side == SideRole.FROM else "from"
    return " ".join(filter(None, [line.market, line.charge, line.name, way, line.counterparty]))


def financial_position_of(sc_id: str, trade_date: date) -> FinancialPosition:
    resources = resources_of([sc_id], trade_date)
    day = estimated_day(sc_id, trade_date, more_locations=[each.node for each in resources])
    lines, entries = day.lines_of(sc_id, trade_date), list(_scheduled(resources, trade_date, day))
    recorded = ContractPrice.objects.of(sc_id).filter(trade__trade_date=trade_date)
    prices: dict[tuple[int | None, int], Decimal] = {
        (trade_id, label): price for trade_id, label, price in recorded.values_list("trade", "hour", "price")
    }
    settled: dict[tuple[int | None, int], StatementLine] = {}
    for line in lines:
        part = PositionPart.SALES if line.side == SideRole.FROM else PositionPart.PURCHASES
        entries.append(
            PositionEntry(
                part, line.hour, _described(line), line.trade_id, line.mwh, line.price, line.amount and -line.amount
            )
        )
        # Kept and converted MW are one delivery under the contract.
        first = settled.get((line.trade_id, line.hour))
        settled[line.trade_id, line.hour] = first._replace(mwh=first.mwh + line.mwh) if first else line
    without_contract = ZERO
    for key, line in settled.items():
        if (price := prices.get(key)) is None:
            without_contract += line.mwh
            continue
        # The contract pays whichever side the ISO charges: the seller of energy, or the taker of an obligation.
        is_paid = from_sc_pays(line.charge, day.rules.ancillary_from_sc_pays) == (line.side == SideRole.FROM)
        amount = money.amount(line.mwh if is_paid else -line.mwh, Fraction(price))
        entries.append(
            PositionEntry(PositionPart.CONTRACT, line.hour, _described(line), line.trade_id, line.mwh, price, amount)
        )
    entries.sort(key=lambda each: (list(PositionPart).index(each.part), each.what, place_in_day(each.hour)))
    return FinancialPosition(entries, day.estimates, without_contract)
