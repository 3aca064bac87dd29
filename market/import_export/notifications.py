"""A notification as JSON. The API and webhooks give the same body."""

from rest_framework import serializers

from market.models import Notification


class NotificationLineSerializer(serializers.Serializer):
    text = serializers.CharField()
    url = serializers.CharField(allow_blank=True, help_text="The path of a page, or blank.")


class NotificationSerializer(serializers.ModelSerializer):
    sc_id = serializers.CharField()
    lines = NotificationLineSerializer(many=True)
    trade_ids = serializers.ListField(child=serializers.IntegerField())
    deal_ids = serializers.ListField(child=serializers.IntegerField())

    class Meta:
        model = Notification
        fields = [
            "id", "sc_id", "created_at", "topic", "is_important", "title", "lines",
            "trade_ids", "submission_id", "statement_id", "deal_ids",
        ]  # fmt: skip
