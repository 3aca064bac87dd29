from django.core.validators import MaxValueValidator, MinValueValidator
from rest_framework import serializers

from market.api.conventions import decimal_field
from market.codes import Market, choices_of
from market.hours import FIRST_DATE, LAST_DATE
from market.models import Coordinator, Location, Notification, Resource


class DayQuerySerializer(serializers.Serializer):
    trade_date = serializers.DateField(validators=[MinValueValidator(FIRST_DATE), MaxValueValidator(LAST_DATE)])


class MeSerializer(serializers.Serializer):
    username = serializers.CharField()
    sc_ids = serializers.ListField(child=serializers.CharField())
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


class NotificationLineSerializer(serializers.Serializer):
    text = serializers.CharField()
    url = serializers.CharField(allow_blank=True, help_text="The path of a page, or blank.")


class NotificationSerializer(serializers.ModelSerializer):
    sc_id = serializers.CharField()
    lines = NotificationLineSerializer(many=True)

    class Meta:
        model = Notification
        fields = ["id", "sc_id", "created_at", "title", "lines"]


def _feed_mw() -> serializers.DecimalField:
    return serializers.DecimalField(None, None, allow_null=True, normalize_output=True)


class SupplyHourSerializer(serializers.Serializer):
    hour = serializers.IntegerField()
    da_bid_mw = _feed_mw()
    da_schedule_mw = _feed_mw()
    upward_awards_mw = _feed_mw()
    rt_bid_mw = _feed_mw()
    rt_schedule_mw = _feed_mw()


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
