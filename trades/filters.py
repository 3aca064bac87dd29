import django_filters
from django.db.models import Exists, OuterRef, Q, QuerySet

from market.codes import Market, Product, choices_of
from market.filters import TradeDateFilter
from trades.codes import STATUS_CHOICES
from trades.models import Trade, TradeHour


class TradeFilter(django_filters.FilterSet):
    trade_date = TradeDateFilter(label="Trade date")
    market = django_filters.ChoiceFilter(choices=choices_of(Market), empty_label="Both")
    product = django_filters.ChoiceFilter(choices=choices_of(Product), empty_label="All")
    status = django_filters.ChoiceFilter(
        choices=STATUS_CHOICES, method="has_status", label="Any hour is", empty_label="Any status"
    )
    search = django_filters.CharFilter(method="mentions", label="SC, location or name", max_length=200)

    def has_status(self, trades: QuerySet[Trade], name: str, status: str) -> QuerySet[Trade]:
        return trades.filter(Exists(TradeHour.objects.filter(trade=OuterRef("pk"), status=status)))

    def mentions(self, trades: QuerySet[Trade], name: str, text: str) -> QuerySet[Trade]:
        parties = Q(from_sc__sc_id__icontains=text) | Q(to_sc__sc_id__icontains=text)
        return trades.filter(parties | Q(location__icontains=text) | Q(name_key__contains=text.casefold()))
