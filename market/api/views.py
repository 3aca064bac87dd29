from datetime import date

from django.conf import settings
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from market import clock
from market.api import serializers
from market.api.conventions import user_of
from market.api.paging import ByCode
from market.codes import Market
from market.hours import hours_of
from market.lookups import load_rulebook
from market.models import Coordinator, Location, Notification, Resource
from market.own_supply import resources_visible_to, supply_of


def _day(request: Request) -> date:
    query = serializers.DayQuerySerializer(data=request.query_params)
    query.is_valid(raise_exception=True)
    day: date = query.validated_data["trade_date"]
    return day


class Me(APIView):
    @extend_schema(responses=serializers.MeSerializer)
    def get(self, request: Request) -> Response:
        """Whom the token belongs to, the SCs that it acts for, and the market's time."""
        user = user_of(request)
        me = {
            "username": user.username,
            "sc_ids": user.sc_ids,
            "now": clock.now(),
            "sandbox": settings.SANDBOX,
        }
        return Response(serializers.MeSerializer(me).data)


class ReferenceList(mixins.ListModelMixin, viewsets.GenericViewSet):
    pagination_class = ByCode


class Coordinators(ReferenceList):
    """Every Scheduling Coordinator."""

    queryset = Coordinator.objects.all()
    serializer_class = serializers.CoordinatorSerializer


class Locations(ReferenceList):
    """Every hub, LAP, node and scheduling point."""

    queryset = Location.objects.all()
    serializer_class = serializers.LocationSerializer
    filterset_fields = ["kind"]


class Resources(ReferenceList):
    """Every version of every resource. Its SC and PMax are shown only to that SC, under `supply`."""

    queryset = Resource.objects.all()
    serializer_class = serializers.ResourceSerializer


class Notifications(mixins.ListModelMixin, viewsets.GenericViewSet):
    """Your SCs' notifications, newest first."""

    queryset = Notification.objects.none()
    serializer_class = serializers.NotificationSerializer

    def get_queryset(self) -> QuerySet[Notification]:
        return Notification.objects.visible_to(user_of(self.request))


class Supply(viewsets.ViewSet):
    @extend_schema(parameters=[serializers.DayQuerySerializer], responses=serializers.SupplySerializer(many=True))
    def list(self, request: Request) -> Response:
        """The bids, schedules and awards of your own resources."""
        day = _day(request)
        own = [vars(each) | {"hours": supply_of(each, day)} for each in resources_visible_to(user_of(request), day)]
        return Response(serializers.SupplySerializer(own, many=True).data)


class Timeline(viewsets.ViewSet):
    @extend_schema(parameters=[serializers.DayQuerySerializer], responses=serializers.WindowSerializer(many=True))
    def list(self, request: Request) -> Response:
        """When each hour of a trade date opens, closes and is confirmed."""
        day = _day(request)
        rules = load_rulebook().on(day)
        windows = [
            {
                "market": market,
                "hour": hour.label,
                "starts_at": hour.starts_at,
                "opens_at": rules.opens_at(market, hour),
                "closes_at": rules.closes_at(market, hour),
                "confirms_at": rules.confirms_at(market, hour),
            }
            for market in Market
            for hour in hours_of(day)
        ]
        return Response(serializers.WindowSerializer(windows, many=True).data)
