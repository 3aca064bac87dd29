import django_filters

from market.forms import TradeDateField


class TradeDateFilter(django_filters.DateFilter):
    field_class = TradeDateField
