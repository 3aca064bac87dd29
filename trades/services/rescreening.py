"""Finds the standing sides that a change of rules or master data makes fail screening, and tells both their SCs.

The sides go through the registered screening rules before the change and after it. They stand whatever is found.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import F
from django.urls import reverse

from market.db.reading import select
from market.domain.codes import Market, Product
from market.domain.hours import Hour, describe_hours, trade_date_at
from market.domain.values import counted
from market.models.notifications import Topic
from market.queries.lookups import load_directory, load_rulebook
from market.services.outbox.queueing import Notice, notify
from market.services.reviewing import FailingSides
from trades.domain.codes import Action, SideRole
from trades.domain.drafts import Draft
from trades.domain.rows import Refusal
from trades.domain.screening import OVER_PMAX, Candidate, screening_rules, window
from trades.domain.state import TradeRef
from trades.models import ContractPrice, Side, Trade
from trades.queries.states import load_trades
from trades.services.notices import MOST_LINES

# What the other SC is told of a cause. A refusal's own words may hold a PMax, or speak of `depends_on`.
_SHARED_CAUSES = {
    "INACTIVE_SC": "One of the two SCs is not active on that date.",
    "WRONG_LOCATION": "The location does not fit the product.",
    OVER_PMAX: "It is above the resource's PMax.",
}


class _OpenSide(NamedTuple):
    """One hour of a side that stands and has not closed, with what is needed to screen it again."""

    trade: TradeRef
    submitter: str
    hour: Hour
    draft: Draft
    received_at: datetime


class _Group(NamedTuple):
    """The hours in which one SC's side of a trade fails one rule. `refusal` is the first hour's."""

    trade: TradeRef
    submitter: str
    refusal: Refusal
    labels: list[int]

    @property
    def description(self) -> str:
        day = self.trade.terms.trade_date
        return f"{self.submitter}'s side of {self.trade}, {day} HE {describe_hours(day, self.labels)}"


def _open_sides(now: datetime) -> Iterator[_OpenSide]:
    """Every side that stands in an hour that has not closed, as it was submitted."""
    rulebook, today = load_rulebook(), trade_date_at(now)
    trades = {each.id: each for each in load_trades(Trade.objects.filter(trade_date__gte=today))}
    priced = select(ContractPrice, ("trade", "role", "hour", "price"), trade=trades)
    prices: dict[tuple, Decimal] = {(trade_id, role, label): price for trade_id, role, label, price in priced}
    standing = Side.objects.filter(trade__trade_date__gte=today, ended_as="", trade__hours__hour=F("hour"))
    columns = "trade", "role", "hour", "mw", "reference", "trade__hours__depends_on", "submission__received_at"
    for trade_id, role, label, mw, reference, depends_on, received_at in standing.values_list(*columns).iterator():
        trade = trades[trade_id]
        terms = trade.terms
        hour = Hour(terms.trade_date, label)
        _, closes_at = rulebook.on(terms.trade_date).windows[terms.market, hour]
        if now >= closes_at:
            continue
        draft = Draft(
            action=Action.SUBMIT,
            product=Product(terms.product),
            market=Market(terms.market),
            from_sc=terms.from_sc,
            to_sc=terms.to_sc,
            location=terms.location,
            name=trade.name,
            depends_on=depends_on if role == SideRole.FROM else "",
            mw=mw,
            reference=reference,
            contract_price=prices.get((trade_id, role, label)),
        )
        yield _OpenSide(trade, terms.party(role), hour, draft, received_at)


def _screened(sides: Sequence[_OpenSide]) -> Iterator[tuple[int, Refusal | None]]:
    """Screens the sides again, leaving out the trading window, because they came in on time.

    For each side it gives the number of rules passed, and the refusal of the next rule if there is one.
    """
    places = {side.draft.location for side in sides}
    rulebook = load_rulebook()
    directory = load_directory(coordinators=None, locations=places, resources=places)
    rules = [rule for rule in screening_rules if rule is not window]
    memos: dict[str, dict[Hashable, Any]] = defaultdict(dict)
    for side in sides:
        in_force = rulebook.on(side.hour.trade_date)
        memo = memos[side.submitter]
        candidate = Candidate(side.submitter, side.draft, side.hour, side.received_at, in_force, directory, memo)
        for position, rule in enumerate(rules):
            if refusal := rule(candidate):
                yield position, refusal
                break
        else:
            yield len(rules), None


def _grouped(failing: Iterable[tuple[_OpenSide, Refusal]]) -> list[_Group]:
    groups: dict[tuple, _Group] = {}
    for side, refusal in sorted(failing, key=lambda each: each[0].hour.starts_at):
        key = side.hour.trade_date, side.trade.id, side.submitter, refusal.code
        if key not in groups:
            groups[key] = _Group(side.trade, side.submitter, refusal, [])
        groups[key].labels.append(side.hour.label)
    return [groups[key] for key in sorted(groups)]


def _line(sc_id: str, group: _Group) -> dict[str, str]:
    if sc_id == group.submitter:
        cause = f"If it were sent again, it would be rejected: {group.refusal.message}"
    else:
        cause = _SHARED_CAUSES.get(group.refusal.code, f"{group.submitter} has been told why it would fail.")
    return {"text": f"{group.description}. {cause}", "url": reverse("trade", args=[group.trade.id])}


def _notice(sc_id: str, groups: Sequence[_Group], now: datetime) -> Notice:
    lines = [_line(sc_id, group) for group in groups[:MOST_LINES]]
    if left_out := sum(len(group.labels) for group in groups[MOST_LINES:]):
        lines.append({"text": f"And {counted(left_out, 'more sides')}.", "url": reverse("trades")})
    advice = "Such sides stand, and are validated as any others. Each SC can cancel its own until the close."
    sides = counted(sum(len(group.labels) for group in groups), "standing sides")
    return Notice(
        sc_id=sc_id,
        created_at=now,
        topic=Topic.TRADES,
        is_important=True,
        title=f"After a change by the ISO, {sides} of your trades would fail screening",
        lines=[*lines, {"text": advice, "url": ""}],
        trade_ids=sorted({group.trade.id or 0 for group in groups}),
    )


def review_sides(now: datetime) -> Callable[[], list[FailingSides]]:
    """Screens the open sides before a change, and returns a function to call after it.

    That function notifies the SCs of the sides that the change has made fail, and lists them. The caller holds the
    lock on the rules.
    """
    sides = list(_open_sides(now))
    passed_before = [passed for passed, _ in _screened(sides)]

    def look_again() -> list[FailingSides]:
        # A side that failed already counts again only if it now fails a rule that it passed.
        outcomes = zip(sides, passed_before, _screened(sides), strict=True)
        groups = _grouped((side, refusal) for side, before, (after, refusal) in outcomes if refusal and after < before)
        by_sc = defaultdict(list)
        for group in groups:
            by_sc[group.trade.terms.from_sc].append(group)
            by_sc[group.trade.terms.to_sc].append(group)
        notify(_notice(sc_id, own, now) for sc_id, own in by_sc.items())
        return [
            FailingSides(group.trade.id or 0, group.description, len(group.labels), group.refusal.message)
            for group in groups
        ]

    return look_again
