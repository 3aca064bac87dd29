"""The filters and sort orders of the blotter, which the API shares."""

from datetime import timedelta

import django_filters
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import QueryDict

from market.domain.codes import Market, Product, choices_of, name_key
from market.domain.hours import trade_date_at
from market.forms import TradeDateFilter
from market.services import clock
from trades.domain.codes import NEEDS_ATTENTION, STATUS_CHOICES, SideRole, Status
from trades.models import Side, Trade, TradeHour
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

    def _own_side(self, **lookup: str) -> Exists:
        own = Side.objects.filter(trade=OuterRef("pk"), submission__sc__in=self.request.user.sc_ids)
        return Exists(own.filter(**lookup))

    def in_days(self, trades: QuerySet[Trade], name: str, days: str) -> QuerySet[Trade]:
        today = trade_date_at(clock.now())
        return trades.filter(trade_date__range=[today + timedelta(days=ahead) for ahead in _DAYS_AHEAD[days]])

    def on_side(self, trades: QuerySet[Trade], name: str, role: str) -> QuerySet[Trade]:
        return trades.filter(self._as(role))

    def has_status(self, trades: QuerySet[Trade], name: str, status: str) -> QuerySet[Trade]:
        if status == "waiting":
            return trades.filter(pk__in=Waits(clock.now()).hours().values("trade"))
        if status == "awaiting_me":
            as_seller = self._as(SideRole.FROM) & _has_hour(status=Status.UNMATCHED, from_mw=None)
            as_buyer = self._as(SideRole.TO) & _has_hour(status=Status.UNMATCHED, to_mw=None)
            return trades.filter(as_seller | as_buyer)
        if status == "troubled":
            return trades.filter(_has_hour(status__in=NEEDS_ATTENTION))
        return trades.filter(_has_hour(status=status))

    def has_reference(self, trades: QuerySet[Trade], name: str, text: str) -> QuerySet[Trade]:
        return trades.filter(self._own_side(reference=text))

    def mentions(self, trades: QuerySet[Trade], name: str, text: str) -> QuerySet[Trade]:
        parties = Q(from_sc__sc_id__icontains=text) | Q(to_sc__sc_id__icontains=text)
        terms = Q(location__icontains=text) | Q(name_key__contains=name_key(text))
        return trades.filter(parties | terms | self._own_side(reference__icontains=text))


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
