"""What an act would replace or take away, besides what it is plainly for."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from hashlib import sha256
from typing import NamedTuple

from market.domain.hours import Hour, describe_hours
from market.domain.master_data import ResourceFacts
from market.domain.values import ZERO, counted, plain
from trades.domain.codes import AGREED
from trades.domain.state import HourState, draws_on_resource
from trades.domain.twins import Purchases, spelling

_MOST_DATES_NAMED = 3


class ConsequenceKind(StrEnum):
    OTHER_SELLER = "OTHER_SELLER"
    DEAL_HOURS = "DEAL_HOURS"
    RESALE_LOSES_SUPPLY = "RESALE_LOSES_SUPPLY"


class Consequence(NamedTuple):
    """One thing that stands and would not be left as it is. It names the trade or the deal, of the SC `sc_id`."""

    kind: ConsequenceKind
    sc_id: str
    message: str
    trade_id: int | None = None
    deal_id: int | None = None


def fingerprint(consequences: Sequence[Consequence]) -> str:
    """A short code for exactly these consequences. A form sends it back to say that its user has seen them."""
    return sha256(repr(sorted(each.message for each in consequences)).encode()).hexdigest()[:16]


def when(hours: Iterable[Hour]) -> str:
    """Some hours in words, such as `HE 7-9 of 2026-07-15`. Those of many dates are counted instead."""
    labels: dict[date, set[int]] = defaultdict(set)
    for hour in hours:
        labels[hour.trade_date].add(hour.label)
    if len(labels) > _MOST_DATES_NAMED:
        return f"{counted(sum(map(len, labels.values())), 'hours')} from {min(labels)} to {max(labels)}"
    return " and ".join(f"HE {describe_hours(day, labels[day])} of {day}" for day in sorted(labels))


def _held(buyer: str, links: Sequence[HourState]) -> dict[str, HourState]:
    """The buyer's standing purchases, by their spelling."""
    standing = (each for each in links if each.trade.terms.to_sc == buyer and each.figures.to_mw is not None)
    return {spelling(each.trade.terms): each for each in standing}


def losses(
    buyer: str, before: Sequence[HourState], after: Sequence[HourState], resource: ResourceFacts | None
) -> Iterator[tuple[HourState, str]]:
    """The buyer's resales in one chain that stand both before and after, and lose supply, each with the reason."""
    held, held_after = _held(buyer, before), _held(buyer, after)
    names = Purchases(each.trade.terms for each in held.values())
    resales = defaultdict(list)
    for sale in after:
        is_own_sale = sale.trade.terms.from_sc == buyer and sale.figures.from_mw
        if is_own_sale and not draws_on_resource(buyer, sale.depends_on, resource):
            resales[names.named(buyer, sale.depends_on)].append(sale)

    stood = {each.trade.terms for each in before if each.figures.from_mw is not None}
    for name, purchase in held.items():
        sold_mw = sum((sale.figures.from_mw or ZERO for sale in resales[name]), ZERO)
        if reason := _reason(purchase, held_after.get(name), sold_mw):
            yield from ((sale, reason) for sale in resales[name] if sale.trade.terms in stood)


def _reason(before: HourState, after: HourState | None, sold_mw: Decimal) -> str:
    """Why a purchase would supply less of what is sold from it. It is blank if it would not."""
    purchase = f"the purchase \u201c{before.trade.name}\u201d"
    if after is None:
        return f"{purchase} would be cancelled"
    if before.figures.status not in AGREED:
        return ""
    if after.figures.status not in AGREED:
        return f"{purchase} would be unmatched until both sides agree again"
    mw = after.figures.to_mw or ZERO
    if mw < min(before.figures.to_mw or ZERO, sold_mw):
        return f"{purchase} would fall to {plain(mw)} MW, and you have sold {plain(sold_mw)} MW from it"
    return ""
