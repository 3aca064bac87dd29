"""The API's routes for an SC's totals, obligations and financial position."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer
from rest_framework.views import APIView

from market.api.conventions import query_of, user_of
from market.api.serializers import ScDayQuerySerializer
from market.domain.roles import ScRole
from settlement.api import serializers
from settlement.queries.financial_position import financial_position_of
from settlement.queries.obligations import obligations_of
from settlement.queries.totals import totals_between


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
