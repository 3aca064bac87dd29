"""The kinds of thing that a search finds. Each starts from its model's `visible_to`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db.models import Case, Q, QuerySet, When

from market.domain.codes import fold, name_key
from market.domain.hours import ONE_DAY, pacific_instant, pacific_text
from market.models import User
from portal.search.words import Word
from settlement.domain.ranges import DateRange
from settlement.domain.wording import in_words
from settlement.models import Dispute, DisputedLine, Invoice, Statement
from trades.models import Deal, Submission, Trade
from trades.queries.search import deal_mentions, own_references, submission_mentions, trade_mentions


class Hit(NamedTuple):
    title: str
    url: str
    details: Sequence[str]


class Kind(ABC):
    """One kind of thing, as one user may find it. `name` is also the word that asks for it, as in `deal 12`."""

    name: str
    newest_first: Sequence[str] = ("-pk",)

    def __init__(self, user: User) -> None:
        self.user = user

    @abstractmethod
    def visible(self) -> QuerySet:
        """All that the user may see."""

    @abstractmethod
    def mentions(self, text: str) -> Q:
        """Picks those that hold the text. It reads no field that is private to another SC."""

    @abstractmethod
    def falls_in(self, dates: DateRange) -> Q:
        """Picks those that belong to any of these dates."""

    @abstractmethod
    def hits(self, rows: Sequence[Any]) -> list[Hit]:
        """How these rows are listed."""

    def is_asked_for_by(self, word: Word) -> bool:
        return word.text.lower() in (self.name, f"{self.name}s")

    def fits(self, word: Word) -> Q:
        """Picks those that the word fits as text, as a number or as dates."""
        found = self.mentions(word.text)
        if word.number is not None:
            found |= Q(pk=word.number)
        if word.dates:
            found |= self.falls_in(word.dates)
        return found

    def is_exactly(self, words: Sequence[Word]) -> Q:
        return Q(pk__in=[word.number for word in words if word.number is not None])

    def matching(self, words: Sequence[Word]) -> QuerySet:
        """Those that every word fits. An exact number or name comes first, and then the newest."""
        rows = self.visible()
        for word in words:
            if not self.is_asked_for_by(word):
                rows = rows.filter(self.fits(word))
        return rows.order_by(Case(When(self.is_exactly(words), then=0), default=1), *self.newest_first)


def _is_named(words: Sequence[Word]) -> Q:
    return Q(name_key=name_key(" ".join(word.text for word in words)))


def _has_code(text: str) -> Q:
    return Q(market=fold(text)) | Q(product=fold(text))


def _references(references: Sequence[str]) -> list[str]:
    return [f"your reference {', '.join(references)}"] if references else []


class Trades(Kind):
    name = "trade"
    newest_first = ("-trade_date", "-pk")

    def visible(self) -> QuerySet:
        return Trade.objects.visible_to(self.user)

    def mentions(self, text: str) -> Q:
        return trade_mentions(text, self.user.sc_ids) | _has_code(text)

    def falls_in(self, dates: DateRange) -> Q:
        return Q(trade_date__range=(dates.first, dates.last))

    def is_exactly(self, words: Sequence[Word]) -> Q:
        return super().is_exactly(words) | _is_named(words)

    def hits(self, rows: Sequence[Trade]) -> list[Hit]:
        references = own_references(rows, self.user.sc_ids)
        hits = []
        for trade in rows:
            details = [str(trade.trade_date), f"trade {trade.pk}", *_references(references.get(trade.pk, []))]
            hits.append(Hit(str(trade), trade.get_absolute_url(), details))
        return hits


class Deals(Kind):
    name = "deal"
    newest_first = ("-last_date", "-pk")

    def visible(self) -> QuerySet:
        return Deal.objects.visible_to(self.user)

    def mentions(self, text: str) -> Q:
        return deal_mentions(text, self.user.sc_ids) | _has_code(text)

    def falls_in(self, dates: DateRange) -> Q:
        return Q(first_date__lte=dates.last, last_date__gte=dates.first)

    def is_exactly(self, words: Sequence[Word]) -> Q:
        return super().is_exactly(words) | _is_named(words)

    def hits(self, rows: Sequence[Deal]) -> list[Hit]:
        hits = []
        for deal in rows:
            references = {period.reference for period in deal.periods_for(self.user.sc_ids)} - {""}
            details = [f"{deal.first_date} to {deal.last_date}", f"entered by {deal.sc_id}"]
            hits.append(Hit(deal.title, deal.get_absolute_url(), details + _references(sorted(references))))
        return hits


class Submissions(Kind):
    name = "submission"

    def visible(self) -> QuerySet:
        return Submission.objects.visible_to(self.user).defer("rows")

    def mentions(self, text: str) -> Q:
        return submission_mentions(text, self.user.sc_ids)

    def falls_in(self, dates: DateRange) -> Q:
        return Q(received_at__gte=pacific_instant(dates.first), received_at__lt=pacific_instant(dates.last + ONE_DAY))

    def hits(self, rows: Sequence[Submission]) -> list[Hit]:
        hits = []
        for each in rows:
            verdicts = f"hours accepted: {each.accepted_hours:,}, rejected: {each.rejected_hours:,}"
            details = [str(each.sc_id), pacific_text(each.received_at), verdicts]
            hits.append(Hit(str(each), each.get_absolute_url(), details))
        return hits


class Statements(Kind):
    name = "statement"
    newest_first = ("-trade_date", "sc", "-version")

    def visible(self) -> QuerySet:
        return Statement.objects.visible_to(self.user)

    def mentions(self, text: str) -> Q:
        return Q(sc__sc_id__iexact=text)

    def falls_in(self, dates: DateRange) -> Q:
        return Q(trade_date__range=(dates.first, dates.last))

    def is_asked_for_by(self, word: Word) -> bool:
        # A statement's title is such as "ALDER 2026-07-15 version 2".
        return super().is_asked_for_by(word) or word.text.lower() == "version"

    def fits(self, word: Word) -> Q:
        found = super().fits(word)
        return found if word.number is None else found | Q(version=word.number)

    def hits(self, rows: Sequence[Statement]) -> list[Hit]:
        return [Hit(str(each), each.get_absolute_url(), [in_words(each.net_amount)]) for each in rows]


class Invoices(Kind):
    name = "invoice"

    def visible(self) -> QuerySet:
        return Invoice.objects.visible_to(self.user)

    def mentions(self, text: str) -> Q:
        return Q(number__icontains=text)

    def falls_in(self, dates: DateRange) -> Q:
        return Q(period=dates.first.replace(day=1))

    def hits(self, rows: Sequence[Invoice]) -> list[Hit]:
        return [
            Hit(f"Invoice {each}", each.get_absolute_url(), [f"{each.month:%B %Y}", in_words(each.net_amount)])
            for each in rows
        ]


class Disputes(Kind):
    name = "dispute"

    def visible(self) -> QuerySet:
        return Dispute.objects.visible_to(self.user)

    def mentions(self, text: str) -> Q:
        return Q(reason__icontains=text)

    def falls_in(self, dates: DateRange) -> Q:
        lines = DisputedLine.objects.filter(trade_date__range=(dates.first, dates.last))
        return Q(pk__in=lines.values("dispute"))

    def hits(self, rows: Sequence[Dispute]) -> list[Hit]:
        return [Hit(str(each), each.get_absolute_url(), [each.sc_id, each.state_label]) for each in rows]


def kinds_for(user: User) -> list[Kind]:
    """The kinds that the user's roles let it see."""
    kinds: list[Kind] = [Trades(user), Deals(user), Submissions(user)]
    if user.settles_for:
        kinds += [Statements(user), Invoices(user), Disputes(user)]
    return kinds
