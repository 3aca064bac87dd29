"""The filters and sort orders of the blotter, which the API shares."""

from datetime import date, timedelta

import django_filters
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import QueryDict

from market.domain.codes import Market, Product, choices_of
from market.domain.hours import trade_date_at
from market.forms import TradeDateFilter
from market.services import clock
from trades.domain.codes import NEEDS_ATTENTION, STATUS_CHOICES, SideRole, Status
from trades.domain.deal_agreement import Agreement, DealTerms
from trades.models import Deal, Side, Trade, TradeHour
from trades.queries.deal_summaries import NOT_AGREED, summaries
from trades.queries.declines import declined_by
from trades.queries.search import deal_mentions, has_own_side, own_deals_with_reference, trade_mentions
from trades.queries.waiting import Waits

# A saved view with one of these stays right as the days pass.
_DAYS_AHEAD = {"yesterday": (-1, -1), "today": (0, 0), "tomorrow": (1, 1), "coming": (0, 366), "past": (-36500, -1)}


def _has_hour(*conditions: Q, **equals: object) -> Exists:
    return Exists(TradeHour.objects.filter(*conditions, trade=OuterRef("pk"), **equals))


class TradeFilter(django_filters.FilterSet):
    """Narrows a list of trades.

    It needs the request, because a reference is searched for only on the user's own sides.
    """

    search = django_filters.CharFilter(method="mentions", label="SC, location, name or reference", max_length=200)
    counterparty = django_filters.CharFilter(method="is_with", label="Counterparty", max_length=200)
    days = django_filters.ChoiceFilter(
        choices=[(name, "From today" if name == "coming" else name.capitalize()) for name in _DAYS_AHEAD],
        method="in_days",
        label="Days",
        empty_label="Any",
    )
    trade_date = TradeDateFilter(label="Trade date")
    date_from = TradeDateFilter("trade_date", "gte", label="From")
    date_to = TradeDateFilter("trade_date", "lte", label="Through")
    market = django_filters.ChoiceFilter(choices=choices_of(Market), label="Market", empty_label="Both")
    product = django_filters.ChoiceFilter(choices=choices_of(Product), label="Product", empty_label="All")
    side = django_filters.ChoiceFilter(
        choices=[(SideRole.FROM.value, "Selling"), (SideRole.TO.value, "Buying")],
        method="on_side",
        label="Side",
        empty_label="Both",
    )
    status = django_filters.ChoiceFilter(
        choices=[
            ("awaiting_me", "Awaiting your side"),
            ("declined", "Declined by you"),
            ("troubled", "Unmatched, cut or invalid"),
            ("waiting", "Waiting for the ISO"),
            *STATUS_CHOICES,
        ],
        method="has_status",
        label="Any hour is",
        empty_label="Any status",
    )
    reference = django_filters.CharFilter(method="has_reference", label="Your reference, exactly", max_length=200)

    def _as(self, role: str) -> Q:
        """The trades in which the user acts for that side."""
        return Q(**{f"{role.lower()}_sc__in": self.request.user.sc_ids})

    def is_with(self, trades: QuerySet[Trade], name: str, sc_id: str) -> QuerySet[Trade]:
        buys_from_me = self._as(SideRole.FROM) & Q(to_sc__sc_id__iexact=sc_id)
        sells_to_me = self._as(SideRole.TO) & Q(from_sc__sc_id__iexact=sc_id)
        return trades.filter(buys_from_me | sells_to_me)

    def in_days(self, trades: QuerySet[Trade], name: str, days: str) -> QuerySet[Trade]:
        today = trade_date_at(clock.now())
        return trades.filter(trade_date__range=[today + timedelta(days=ahead) for ahead in _DAYS_AHEAD[days]])

    def on_side(self, trades: QuerySet[Trade], name: str, role: str) -> QuerySet[Trade]:
        return trades.filter(self._as(role))

    def has_status(self, trades: QuerySet[Trade], name: str, status: str) -> QuerySet[Trade]:
        if status == "waiting":
            return trades.filter(pk__in=Waits(clock.now()).hours().values("trade"))
        if status == "declined":
            declined = declined_by(self.request.user.sc_ids, clock.now())
            return trades.filter(declined.as_side(SideRole.FROM) | declined.as_side(SideRole.TO))
        if status == "awaiting_me":
            declined = declined_by(self.request.user.sc_ids, clock.now())
            as_seller = self._as(SideRole.FROM) & _has_hour(status=Status.UNMATCHED, from_mw=None)
            as_buyer = self._as(SideRole.TO) & _has_hour(status=Status.UNMATCHED, to_mw=None)
            return trades.filter(
                (as_seller & ~declined.as_side(SideRole.FROM)) | (as_buyer & ~declined.as_side(SideRole.TO))
            )
        if status == "troubled":
            return trades.filter(_has_hour(status__in=NEEDS_ATTENTION))
        return trades.filter(_has_hour(status=status))

    def has_reference(self, trades: QuerySet[Trade], name: str, text: str) -> QuerySet[Trade]:
        return trades.filter(has_own_side(self.request.user.sc_ids, reference=text))

    def mentions(self, trades: QuerySet[Trade], name: str, text: str) -> QuerySet[Trade]:
        return trades.filter(trade_mentions(text, self.request.user.sc_ids))


SORT_COLUMNS = {
    "trade_date": "date",
    "market": "market",
    "product": "product",
    "from_sc_id": "from",
    "to_sc_id": "to",
    "location": "location",
    "name_key": "name",
}


class BlotterFilter(TradeFilter):
    """The filters, with sorting. The API pages by id, so only the blotter and its export sort."""

    sort = django_filters.OrderingFilter(fields=SORT_COLUMNS)

    def filter_queryset(self, queryset: QuerySet[Trade]) -> QuerySet[Trade]:
        found: QuerySet[Trade] = super().filter_queryset(queryset)
        return found.order_by(*found.query.order_by, "-trade_date", "market", "-id")


def filters_in(query: str) -> str:
    """The part of a URL's query that filters or sorts the blotter."""
    given = QueryDict(query.lstrip("?"))
    kept = QueryDict(mutable=True)
    kept.update({name: given[name] for name in BlotterFilter.base_filters if given.get(name)})
    return kept.urlencode()


class DealFilter(TradeFilter):
    """The same filters for a list of deals. A deal fits a date if it runs on it, and a status if a side of it does."""

    trade_date = TradeDateFilter(method="runs_on", label="Trade date")
    date_from = TradeDateFilter("last_date", "gte", label="From")
    date_to = TradeDateFilter("first_date", "lte", label="Through")
    status = django_filters.ChoiceFilter(
        choices=[
            ("awaiting_me", "Awaiting your side"),
            ("declined", "Declined by you"),
            ("troubled", "Not agreed, cut or invalid"),
            *((each.value, each.label) for each in Agreement),
            ("waiting", "An hour waits for the ISO"),
            *((code, f"An hour is {label.lower()}") for code, label in STATUS_CHOICES),
        ],
        method="has_status",
        label="Status",
        empty_label="Any status",
    )
    whose = django_filters.ChoiceFilter(
        choices=[("own", "Yours"), ("theirs", "The other SCs'")],
        method="is_of",
        label="Entered by",
        empty_label="Either",
    )

    def is_of(self, deals: QuerySet[Deal], name: str, whose: str) -> QuerySet[Deal]:
        is_own = Q(sc__in=self.request.user.sc_ids)
        return deals.filter(is_own if whose == "own" else ~is_own)

    def runs_on(self, deals: QuerySet[Deal], name: str, day: date) -> QuerySet[Deal]:
        return deals.filter(first_date__lte=day, last_date__gte=day)

    def in_days(self, trades: QuerySet, name: str, days: str) -> QuerySet:
        today = trade_date_at(clock.now())
        first, last = (today + timedelta(days=ahead) for ahead in _DAYS_AHEAD[days])
        from_then = trades.filter(last_date__gte=first)
        return from_then if days == "coming" else from_then.filter(first_date__lte=last)

    def has_status(self, trades: QuerySet, name: str, status: str) -> QuerySet:
        now = clock.now()
        if status == "waiting":
            return trades.filter(_has_sent(Waits(now).hours()))
        if status in tuple(Status):
            return trades.filter(_has_sent(TradeHour.objects.filter(status=status)))
        if status == "declined":
            return trades.filter(pk__in=declined_by(self.request.user.sc_ids, now).deals)
        running = summaries(list(trades.filter(last_date__gte=trade_date_at(now))), self.request.user.sc_ids, now)
        if status == "awaiting_me":
            awaiting = {each.deal.pk for each in running if each.awaits_me}
            return trades.filter(pk__in=awaiting - declined_by(self.request.user.sc_ids, now).deals)
        if status == "troubled":
            not_agreed = Q(pk__in=[each.deal.pk for each in running if each.agreement in NOT_AGREED])
            return trades.filter(not_agreed | _has_sent(TradeHour.objects.filter(status__in=NEEDS_ATTENTION)))
        if status == Agreement.OVER:
            return trades.exclude(pk__in=[each.deal.pk for each in running if each.agreement != status])
        return trades.filter(pk__in=[each.deal.pk for each in running if each.agreement == status])

    def has_reference(self, trades: QuerySet, name: str, text: str) -> QuerySet:
        return trades.filter(own_deals_with_reference(self.request.user.sc_ids, lambda each: each == text))

    def mentions(self, trades: QuerySet, name: str, text: str) -> QuerySet:
        return trades.filter(deal_mentions(text, self.request.user.sc_ids))


def _has_sent(hours: QuerySet[TradeHour]) -> Exists:
    """Whether a standing side of the deal is in one of those hours."""
    same_hour = hours.filter(trade=OuterRef("trade"), hour=OuterRef("hour"))
    return Exists(Side.objects.filter(Exists(same_hour), deal=OuterRef("pk"), ended_as=""))


class DealListFilter(DealFilter):
    """The page's filters, with sorting. Unless asked, it leaves out another SC's deal that the user's own mirrors."""

    sort = django_filters.OrderingFilter(
        fields={"first_date" if column == "trade_date" else column: name for column, name in SORT_COLUMNS.items()}
    )

    def filter_queryset(self, queryset: QuerySet[Deal]) -> QuerySet[Deal]:
        found: QuerySet[Deal] = super().filter_queryset(queryset)
        if not self.form.cleaned_data.get("whose") and not self.form.cleaned_data.get("status"):
            sc_ids = self.request.user.sc_ids
            same = {name: OuterRef(name) for name in (*DealTerms._fields, "version")}
            found = found.filter(Q(sc__in=sc_ids) | ~Exists(Deal.objects.filter(sc__in=sc_ids, **same)))
        return found.order_by(*found.query.order_by, "-last_date", "-id")
