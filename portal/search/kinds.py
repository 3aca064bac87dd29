"""The kinds of thing that a search finds. Each starts from its model's `visible_to`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db.models import Case, Q, QuerySet, When

from market.domain.codes import fold, name_key
from market.domain.hours import ONE_DAY, pacific_instant, pacific_text
from market.models import User
from portal.search.words import Word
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
    def mentions(self, word: Word) -> Q:
        """Picks those that hold the word. It reads no field that is private to another SC."""

    @abstractmethod
    def hits(self, rows: Sequence[Any]) -> list[Hit]:
        """How these rows are listed."""

    def is_exactly(self, words: Sequence[Word]) -> Q:
        return Q(pk__in=[word.number for word in words if word.number is not None])

    def matching(self, words: Sequence[Word]) -> QuerySet:
        """Those that every word fits. An exact number or name comes first, and then the newest."""
        rows = self.visible()
        for word in words:
            if word.text.lower() in (self.name, f"{self.name}s"):
                continue
            is_numbered = Q(pk__in=[] if word.number is None else [word.number])
            rows = rows.filter(is_numbered | self.mentions(word))
        return rows.order_by(Case(When(self.is_exactly(words), then=0), default=1), *self.newest_first)


def _is_named(words: Sequence[Word]) -> Q:
    return Q(name_key=name_key(" ".join(word.text for word in words)))


def _has_code(word: Word) -> Q:
    return Q(market=fold(word.text)) | Q(product=fold(word.text))


def _references(references: Sequence[str]) -> list[str]:
    return [f"your reference {', '.join(references)}"] if references else []


class Trades(Kind):
    name = "trade"
    newest_first = ("-trade_date", "-pk")

    def visible(self) -> QuerySet:
        return Trade.objects.visible_to(self.user)

    def mentions(self, word: Word) -> Q:
        found = trade_mentions(word.text, self.user.sc_ids) | _has_code(word)
        return found | Q(trade_date__range=(word.dates.first, word.dates.last)) if word.dates else found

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

    def mentions(self, word: Word) -> Q:
        found = deal_mentions(word.text, self.user.sc_ids) | _has_code(word)
        return found | Q(first_date__lte=word.dates.last, last_date__gte=word.dates.first) if word.dates else found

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

    def mentions(self, word: Word) -> Q:
        found = submission_mentions(word.text, self.user.sc_ids)
        if word.dates:
            start, end = pacific_instant(word.dates.first), pacific_instant(word.dates.last + ONE_DAY)
            found |= Q(received_at__gte=start, received_at__lt=end)
        return found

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

    def mentions(self, word: Word) -> Q:
        found = Q(sc__sc_id__iexact=word.text)
        return found | Q(trade_date__range=(word.dates.first, word.dates.last)) if word.dates else found

    def hits(self, rows: Sequence[Statement]) -> list[Hit]:
        return [Hit(str(each), each.get_absolute_url(), [in_words(each.net_amount)]) for each in rows]


class Invoices(Kind):
    name = "invoice"

    def visible(self) -> QuerySet:
        return Invoice.objects.visible_to(self.user)

    def mentions(self, word: Word) -> Q:
        found = Q(number__icontains=word.text)
        return found | Q(period=word.dates.first.replace(day=1)) if word.dates else found

    def hits(self, rows: Sequence[Invoice]) -> list[Hit]:
        return [
            Hit(f"Invoice {each}", each.get_absolute_url(), [f"{each.month:%B %Y}", in_words(each.net_amount)])
            for each in rows
        ]


class Disputes(Kind):
    name = "dispute"

    def visible(self) -> QuerySet:
        return Dispute.objects.visible_to(self.user)

    def mentions(self, word: Word) -> Q:
        found = Q(reason__icontains=word.text)
        if word.dates:
            lines = DisputedLine.objects.filter(trade_date__range=(word.dates.first, word.dates.last))
            found |= Q(pk__in=lines.values("dispute"))
        return found

    def hits(self, rows: Sequence[Dispute]) -> list[Hit]:
        return [Hit(str(each), each.get_absolute_url(), [each.sc_id, each.state_label]) for each in rows]


def kinds_for(user: User) -> list[Kind]:
    """The kinds that the user's roles let it see."""
    kinds: list[Kind] = [Trades(user), Deals(user), Submissions(user)]
    if user.settles_for:
        kinds += [Statements(user), Invoices(user), Disputes(user)]
    return kinds
