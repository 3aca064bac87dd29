from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers, viewsets

from market.api.conventions import ID, decimal_field, user_of
from market.filters import TradeDateFilter
from market.roles import ScRole
from settlement.models import Statement
from settlement.money import CENT_PLACES, PRICE_DISPLAY_PLACES
from settlement.statements import allocations, hours_not_final, lines_of


def _money(**options: Any) -> serializers.DecimalField:
    return decimal_field(CENT_PLACES, allow_null=True, **options)


class LineSerializer(serializers.Serializer):
    side = serializers.CharField(help_text="FROM or TO.")
    counterparty = serializers.CharField()
    charge = serializers.CharField()
    market = serializers.CharField()
    hour = serializers.IntegerField()
    trade_id = serializers.IntegerField(allow_null=True)
    location = serializers.CharField(allow_blank=True)
    name = serializers.CharField(allow_blank=True)
    price_location = serializers.CharField(allow_blank=True)
    mwh = decimal_field()
    price = decimal_field(PRICE_DISPLAY_PLACES, allow_null=True, help_text="Rounded for display only.")
    amount = _money(help_text="Positive: a charge to you. Null: held, with the reason in `note`.")
    note = serializers.CharField(allow_blank=True)


class AllocationSerializer(serializers.Serializer):
    product = serializers.CharField()
    hour = serializers.IntegerField()
    obligation_mw = serializers.DecimalField(None, None, normalize_output=True)
    rate = decimal_field(PRICE_DISPLAY_PLACES, allow_null=True)
    before_trades = _money()
    trades = _money()
    total = _money()


class StatementSerializer(serializers.ModelSerializer):
    sc_id = serializers.CharField()
    published_at = serializers.DateTimeField(source="run.published_at")
    rule_set = serializers.CharField(source="run.rule_set")
    ancillary_from_sc_pays = serializers.BooleanField(source="run.ancillary_from_sc_pays")

    class Meta:
        model = Statement
        fields = [
            "id", "sc_id", "trade_date", "version", "published_at", "rule_set", "ancillary_from_sc_pays",
            "net_amount", "line_count", "held_count",
        ]  # fmt: skip


class StatementDetailSerializer(StatementSerializer):
    hours_not_final = serializers.SerializerMethodField(help_text="Matched hours that still wait for a feed.")
    lines = serializers.SerializerMethodField()
    allocations = serializers.SerializerMethodField(help_text="A view of your whole obligation, not a charge.")

    class Meta(StatementSerializer.Meta):
        fields = [*StatementSerializer.Meta.fields, "hours_not_final", "lines", "allocations"]

    def get_hours_not_final(self, statement: Statement) -> int:
        return hours_not_final(statement)

    @extend_schema_field(LineSerializer(many=True))
    def get_lines(self, statement: Statement) -> Any:
        return LineSerializer(lines_of(statement), many=True).data

    @extend_schema_field(AllocationSerializer(many=True))
    def get_allocations(self, statement: Statement) -> Any:
        return AllocationSerializer(allocations(statement, lines_of(statement)), many=True).data


class StatementFilter(django_filters.FilterSet):
    trade_date = TradeDateFilter()
    sc_id = django_filters.CharFilter(field_name="sc__sc_id", lookup_expr="iexact")


class Statements(viewsets.ReadOnlyModelViewSet):
    """Every version of your SCs' statements, newest first. A published version never changes."""

    queryset = Statement.objects.none()
    filterset_class = StatementFilter
    lookup_value_regex = ID

    def get_queryset(self) -> QuerySet[Statement]:
        if self.action == "list":
            user_of(self.request).require(ScRole.SETTLEMENT_ANALYST)
        return Statement.objects.visible_to(user_of(self.request)).select_related("run")

    def get_serializer_class(self) -> type[serializers.BaseSerializer]:
        return StatementSerializer if self.action == "list" else StatementDetailSerializer
