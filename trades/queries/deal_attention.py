"""The deals that need an SC. Each is listed once, and stands for the concerns of all its days."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Exists, OuterRef

from market.domain.hours import trade_date_at
from market.domain.values import ZERO
from market.queries.lookups import load_rulebook
from trades.domain.deal_agreement import Agreement, DealTerms, differences, overlap
from trades.domain.deal_periods import Windows
from trades.domain.needs import Need
from trades.models import Deal, Rejection, Side, TradeHour
from trades.queries.at_risk import Concern
from trades.queries.deal_summaries import NOT_AGREED, DealSummary, summaries

# A deal's id, and the SC that looks at it.
_Key = tuple[int, str]


@dataclass
class DealConcern:
    """A deal that needs one SC. `days` are the concerns of its open trades, and `differences` those of a near miss.

    `rejected_mwh` are in open hours that screening rejected and that have no trade, and `rejection` says why.
    """

    summary: DealSummary
    sc_id: str
    need: Need
    days: list[Concern] = field(default_factory=list)
    differences: tuple[str, ...] = ()
    rejected_mwh: Decimal = ZERO
    rejection: str = ""

    @property
    def deal(self) -> Deal:
        return self.summary.deal

    @property
    def closes_at(self) -> datetime | None:
        return min((day.closes_at for day in self.days), default=None)

    @property
    def mwh_at_risk(self) -> Decimal:
        return sum((day.mwh_at_risk for day in self.days), self.rejected_mwh)

    @property
    def open_days(self) -> int:
        return len({day.trade.terms.trade_date for day in self.days})

    @property
    def trade_ids(self) -> list[int | None]:
        return list(dict.fromkeys(day.trade.id for day in self.days))

    @property
    def explanation(self) -> str:
        if self.rejection:
            return self.rejection
        if self.summary.agreement in NOT_AGREED:
            return self.summary.explanation
        first = self.days[0]
        return f"On {first.trade.terms.trade_date}: {first.explanation} {first.advice}"


class DealAttention:
    """What some SCs' deals need. Give `fold` to `needing_attention`, and then read `concerns`."""

    def __init__(self, sc_ids: Collection[str], now: datetime) -> None:
        self._sc_ids = sc_ids
        self._now = now
        running = Deal.objects.of(sc_ids).filter(last_date__gte=trade_date_at(now)).order_by("pk")
        self._summaries = {each.deal.pk: each for each in summaries(list(running), sc_ids, now)}
        self._listed: list[DealConcern] = []
        self._standing_for: dict[_Key, DealConcern] = {}
        self._list_those_awaiting_me()
        self._list_own()
        self._list_rejected()

    def _add(self, summary: DealSummary, sc_id: str, need: Need) -> DealConcern:
        concern = DealConcern(summary, sc_id, need)
        self._listed.append(concern)
        self._standing_for[summary.deal.pk, sc_id] = concern
        return concern

    def _list_those_awaiting_me(self) -> None:
        for summary in self._summaries.values():
            if summary.awaits_me and not summary.is_declined:
                need = Need.MISMATCH if summary.agreement == Agreement.DIFFERS else Need.AWAITING_ME
                concern = self._add(summary, summary.deal.counterparty, need)
                for own in summary.answering:
                    if self._summaries[own.pk].agreement in NOT_AGREED:
                        self._standing_for.setdefault((own.pk, own.sc_id), concern)

    def _list_own(self) -> None:
        """Lists the SCs' own deals that are not agreed, unless the other SC's is listed in their place."""
        unanswered = defaultdict(list)
        for concern in self._listed:
            if concern.summary.agreement == Agreement.UNANSWERED:
                theirs = concern.deal
                unanswered[concern.sc_id, theirs.sc_id, theirs.market, theirs.product].append(concern)
        rulebook = load_rulebook() if unanswered else None
        for summary in self._summaries.values():
            deal = summary.deal
            if not summary.is_own or summary.agreement not in NOT_AGREED or (deal.pk, deal.sc_id) in self._standing_for:
                continue
            alike = unanswered.get((deal.sc_id, deal.counterparty, deal.market, deal.product))
            if rulebook and alike and self._pair(deal, alike, Windows(rulebook, deal.market, self._now)):
                continue
            self._add(summary, deal.sc_id, Need.AWAITING_THEM)

    def _list_rejected(self) -> None:
        """Lists the SCs' own deals with open hours that screening rejected, and that no trade's concern shows."""
        own = {pk: each for pk, each in self._summaries.items() if each.is_own}
        rejections = _rejections_without_a_trade(self._sc_ids, self._now) if own else {}
        if not rejections:
            return
        rulebook = load_rulebook()
        for (deal_id, day), messages in rejections.items():
            if deal_id not in own:
                continue
            summary, deal = own[deal_id], own[deal_id].deal
            asked = Windows(rulebook, deal.market, self._now).unclosed_mw(summary.periods, day)
            if labels := [label for label in messages if label in asked]:
                concern = self._standing_for.get((deal_id, deal.sc_id)) or self._add(summary, deal.sc_id, Need.INVALID)
                concern.rejected_mwh += sum(asked[label] for label in labels)
                concern.rejection = concern.rejection or f"Screening rejected hours of {day}. {messages[labels[0]]}"

    def _pair(self, own: Deal, alike: Sequence[DealConcern], windows: Windows) -> bool:
        """Lets the other SC's deal stand for this one, if the two are a near miss in one of their terms."""
        for concern in alike:
            theirs = concern.deal
            if concern.differences or (own.location != theirs.location and own.name_key != theirs.name_key):
                continue
            hours = overlap(own.periods, theirs.periods, windows)
            if hours.shares_an_hour and (found := differences(own.terms, theirs.terms, hours)):
                concern.differences = found
                self._standing_for[own.pk, own.sc_id] = concern
                return True
        return False

    def fold(self, concerns: Sequence[Concern]) -> list[Concern]:
        """Gives each deal the concerns of its trades, and returns the others.

        A deal that is agreed, and has trouble on one day only, leaves that to the trade.
        """
        if not self._summaries:
            return list(concerns)
        senders = self._senders()
        by_deal: dict[_Key, list[Concern]] = defaultdict(list)
        for concern in concerns:
            if deal_id := _deal_behind(concern, senders):
                by_deal[deal_id, concern.sc_id].append(concern)
        folded: set[int] = set()
        for (deal_id, sc_id), days in by_deal.items():
            listed = self._standing_for.get((deal_id, sc_id))
            if listed is None and (len(days) == 1 or deal_id not in self._summaries):
                continue
            if listed is None and self._is_declined_by(deal_id, sc_id):
                folded.update(map(id, days))
                continue
            listed = listed or self._add(self._summaries[deal_id], sc_id, days[0].need)
            listed.days += days
            folded.update(map(id, days))
        return [concern for concern in concerns if id(concern) not in folded]

    def _is_declined_by(self, deal_id: int, sc_id: str) -> bool:
        summary = self._summaries[deal_id]
        return summary.is_declined and summary.deal.counterparty == sc_id

    def note(self, concerns: Sequence[Concern]) -> list[Concern]:
        """Like `fold`, but it returns every concern, for a program that follows single trades."""
        self.fold(concerns)
        return list(concerns)

    def _senders(self) -> dict[tuple[int | None, int, str], int]:
        """The deal that sent each standing side from today on, by trade, hour and role."""
        sides = Side.objects.filter(
            deal__in=Deal.objects.of(self._sc_ids), ended_as="", trade__trade_date__gte=trade_date_at(self._now)
        )
        rows = sides.values_list("trade", "hour", "role", "deal")
        return {(trade_id, label, role): deal_id for trade_id, label, role, deal_id in rows}

    def concerns(self, only: str = "") -> list[DealConcern]:
        """Those with an open hour come first, by their next close. `only` narrows them to one need."""
        return sorted((each for each in self._listed if not only or each.need == only), key=_urgency)


def _rejections_without_a_trade(sc_ids: Collection[str], now: datetime) -> dict[tuple[int, date], dict[int, str]]:
    """Why screening rejected deals' hours in which neither SC has a side: by deal and date, and then by hour."""
    terms = {f"trade__{name}": OuterRef(f"deal__{name}") for name in DealTerms._fields}
    traded = TradeHour.objects.filter(trade__trade_date=OuterRef("trade_date"), hour=OuterRef("hour"), **terms)
    rejections = Rejection.objects.filter(
        ~Exists(traded.exclude(from_mw=None, to_mw=None)), deal__sc__in=sc_ids, trade_date__gte=trade_date_at(now)
    )
    found: dict[tuple[int, date], dict[int, str]] = defaultdict(dict)
    rows = rejections.order_by("trade_date", "pk").values_list("deal", "trade_date", "hour", "message")
    for deal_id, day, label, message in rows:
        if deal_id and day and label:
            found[deal_id, day][label] = message
    return found


def _deal_behind(concern: Concern, senders: dict[tuple[int | None, int, str], int]) -> int | None:
    """The SC's own deal, or else the other's, provided that deals sent that side in every one of the hours."""
    for role in (concern.role, concern.role.other):
        deal_ids = [senders.get((concern.trade.id, state.hour.label, role)) for state in concern.states]
        if all(deal_ids):
            return deal_ids[0]
    return None


def _urgency(concern: DealConcern) -> tuple[float, int, int]:
    closes = concern.closes_at.timestamp() if concern.closes_at else float("inf")
    return closes, list(Need).index(concern.need), concern.deal.pk
