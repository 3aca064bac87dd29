"""The API's routes for an SC's totals, obligations and financial position."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import CharField, IntegerField, Serializer
from rest_framework.views import APIView

from market.api.conventions import decimal_field, query_of, user_of
from market.api.serializers import ScDayQuerySerializer
from market.domain.roles import ScRole
from settlement.api import serializers
from settlement.queries.deal_amounts import amounts_of
from settlement.queries.financial_position import financial_position_of
from settlement.queries.obligations import obligations_of
from settlement.queries.totals import totals_between
from trades.models import Deal


def _asked(request: Request, form: type[Serializer]) -> dict[str, Any]:
    """The checked query, with the SC for which the caller may ask it."""
    user_of(request).require(ScRole.SETTLEMENT_ANALYST)
    query = query_of(request, form)
    return query | {"sc_id": user_of(request).acting_as(ScRole.SETTLEMENT_ANALYST, query["sc_id"])}


class TotalsView(APIView):
    @extend_schema(parameters=[serializers.TotalsQuerySerializer], responses=serializers.TotalSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Your latest statements, added up by day, month, counterparty, location or charge."""
        found = totals_between(**_asked(request, serializers.TotalsQuerySerializer))
        return Response(serializers.TotalSerializer(found, many=True).data)


class ObligationsView(APIView):
    @extend_schema(parameters=[ScDayQuerySerializer], responses=serializers.ObligationsSerializer)
    def get(self, request: Request) -> Response:
        """Your ancillary and uplift obligations before and after trades, at the user rate. A view, not a charge."""
        found = obligations_of(**_asked(request, ScDayQuerySerializer))
        return Response(serializers.ObligationsSerializer(found).data)


class FinancialPositionView(APIView):
    @extend_schema(parameters=[ScDayQuerySerializer], responses=serializers.FinancialPositionSerializer)
    def get(self, request: Request) -> Response:
        """A day's contract, market and trade amounts, and their net."""
        found = financial_position_of(**_asked(request, ScDayQuerySerializer))
        return Response(serializers.FinancialPositionSerializer(found).data)


class DealAmountSerializer(Serializer):
    charge = CharField()
    mwh = decimal_field()
    amount = decimal_field(2, help_text="Positive: a charge to your SC.")
    held_lines = IntegerField(help_text="Lines that wait for a price, and are not in the amount.")


class DealAmountsView(APIView):
    @extend_schema(responses=DealAmountSerializer(many=True))
    def get(self, request: Request, pk: str) -> Response:
        """What the hours of your own deal have come to on your latest statements, by charge."""
        deal = get_object_or_404(Deal.objects.visible_to(user_of(request)), pk=pk)
        user_of(request).acting_as(ScRole.SETTLEMENT_ANALYST, deal.sc_id)
        return Response(DealAmountSerializer(amounts_of(deal), many=True).data)
