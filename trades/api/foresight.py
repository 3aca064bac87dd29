"""The shapes of what the API says ahead of time: what an act would replace, and what would mend a cut sale."""

from rest_framework import serializers

from market.api.conventions import decimal_field, feed_number
from market.domain.codes import choices_of
from trades.domain.consequences import ConsequenceKind


class ConsequenceSerializer(serializers.Serializer):
    kind = serializers.ChoiceField(choices_of(ConsequenceKind))
    sc_id = serializers.CharField()
    message = serializers.CharField()
    trade_id = serializers.IntegerField(allow_null=True, help_text="Your trade that would not be left as it is.")
    deal_id = serializers.IntegerField(allow_null=True, help_text="Your deal that would not be left as it is.")


class HeadroomSerializer(serializers.Serializer):
    hour = serializers.IntegerField()
    is_from_resource = serializers.BooleanField(help_text="The supply is your own bid.")
    purchase_id = serializers.IntegerField(source="purchase.id", allow_null=True, help_text="Your matched purchase.")
    supply_mw = feed_number(help_text="The bid, or the purchase's MW. Null while the bid is not in.")
    unavailable_mw = feed_number(
        help_text="Of a bid: an IBAA's base, and in RT your DA sales and upward awards. Of a purchase: what was cut."
    )
    sold_mw = decimal_field(help_text="All your matched sales from that supply.")
    headroom_mw = feed_number(help_text="The supply, less those two.")
    mend_mw = decimal_field(allow_null=True, help_text="The further MW of supply that would mend a cut hour.")
    beyond_pmax_mw = feed_number(help_text="How far above PMax the bid would have to be.")
    cut_cause = serializers.CharField(source="cause", allow_blank=True)
    advice = serializers.CharField(allow_blank=True)
