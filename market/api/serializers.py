"""The queries and answers of the API's routes for reference data, prices, supply and the timeline."""

from datetime import date
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from rest_framework import serializers
from rest_framework.request import Request

from market.api.conventions import StrictSerializer, decimal_field, feed_number, id_field, query_of, sc_field
from market.domain.codes import MAX_CODE_LENGTH, Market, PriceMarket, choices_of
from market.domain.hours import FIRST_DATE, LAST_DATE
from market.domain.roles import ScRole
from market.models import Coordinator, Location, Resource


def trade_date_field(**options: Any) -> serializers.DateField:
    return serializers.DateField(validators=[MinValueValidator(FIRST_DATE), MaxValueValidator(LAST_DATE)], **options)


class DayQuerySerializer(serializers.Serializer):
    trade_date = trade_date_field()


class ScDayQuerySerializer(DayQuerySerializer):
    sc_id = sc_field()


def day_of(request: Request) -> date:
    day: date = query_of(request, DayQuerySerializer)["trade_date"]
    return day


class MeSerializer(serializers.Serializer):
    username = serializers.CharField()
    sc_ids = serializers.ListField(child=serializers.CharField())
    roles = serializers.DictField(child=serializers.ListField(child=serializers.ChoiceField(choices_of(ScRole))))
    now = serializers.DateTimeField(help_text="The market's clock.")
    sandbox = serializers.BooleanField()


class CoordinatorSerializer(serializers.ModelSerializer):
    class Meta:
        model = Coordinator
        fields = ["sc_id", "name", "active_from", "active_to"]


class LocationSerializer(serializers.ModelSerializer):
    class Meta:
        model = Location
        fields = ["code", "kind"]


class ResourceSerializer(serializers.ModelSerializer):
    class Meta:
        model = Resource
        fields = ["resource_id", "effective_from", "kind", "node", "hub"]


class ReadThroughSerializer(StrictSerializer):
    through = id_field()


class PriceQuerySerializer(DayQuerySerializer):
    location = serializers.CharField(max_length=MAX_CODE_LENGTH)
    market = serializers.ChoiceField(choices_of(PriceMarket), default=PriceMarket.DA.value)


class PriceSerializer(serializers.Serializer):
    starts_at = serializers.DateTimeField()
    lmp = feed_number()
    energy = feed_number()
    congestion = feed_number()
    loss = feed_number()
    greenhouse_gas = feed_number()


class SupplyHourSerializer(serializers.Serializer):
    hour = serializers.IntegerField()
    da_bid_mw = feed_number()
    da_schedule_mw = feed_number()
    upward_awards_mw = feed_number()
    rt_bid_mw = feed_number()
    rt_schedule_mw = feed_number()


class SupplySerializer(serializers.Serializer):
    resource_id = serializers.CharField()
    sc_id = serializers.CharField()
    pmax_mw = decimal_field(allow_null=True)
    hours = SupplyHourSerializer(many=True)


class WindowSerializer(serializers.Serializer):
    market = serializers.ChoiceField(choices_of(Market))
    hour = serializers.IntegerField()
    starts_at = serializers.DateTimeField()
    opens_at = serializers.DateTimeField()
    closes_at = serializers.DateTimeField()
    confirms_at = serializers.DateTimeField()
