"""The shapes of the requests and answers about deals."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from market.api.conventions import StrictSerializer, decimal_field, id_field
from market.domain.codes import choices_of
from market.domain.hours import FIRST_DATE, LAST_DATE
from trades.api.foresight import ConsequenceSerializer
from trades.api.serializers import (
    ActingSerializer,
    CheckSerializer,
    HourlyMwField,
    NewSubmissionSerializer,
    ReceiptSerializer,
)
from trades.domain.deal_agreement import Agreement
from trades.domain.drafts import CONTRACT_PRICE_PLACES
from trades.services.deal_plans import Plan
from trades.services.deals_from_rows import DealFromRows

_HOURS = "`7-22`, `1,2,5`, `all`, `peak` or `offpeak`, on each date."
_DAYS = "Weekdays, such as `Mon;Wed;Fri` or `Mon-Fri`. Blank: every day."


def _text(help_text: str, *, required: bool = False) -> serializers.CharField:
    return serializers.CharField(required=required, allow_blank=not required, max_length=200, help_text=help_text)


def as_deals_field() -> serializers.BooleanField:
    help_text = "Make deals of the rows that reach past the windows, instead of rejecting their later hours."
    return serializers.BooleanField(default=False, help_text=help_text)


class TradeDateField(serializers.DateField):
    def to_internal_value(self, value: Any) -> Any:
        day = super().to_internal_value(value)
        if not FIRST_DATE <= day <= LAST_DATE:
            raise serializers.ValidationError(f"Give a date from {FIRST_DATE} to {LAST_DATE}.")
        return day


class DealActSerializer(ActingSerializer):
    dry_run = serializers.BooleanField(default=False, help_text="Say what it would do, and store nothing.")


class ReplacingSerializer(DealActSerializer):
    may_replace = serializers.BooleanField(
        default=True, help_text="False: answer 409 `would_replace` rather than replace another deal of yours."
    )


class PrivateValuesSerializer(StrictSerializer):
    depends_on = _text("For a PHY that you resell: the name of your purchase.")
    reference = _text("Your own reference. The other SC never sees it.")
    contract_price = _text("Your private price in $/MWh.")


class ShapeSerializer(PrivateValuesSerializer):
    hours = _text(_HOURS)
    days = _text(_DAYS)
    mw = _text("The MW of every hour.")
    hourly_mw = HourlyMwField(required=False, help_text="Instead of `mw`: each hour's MW.")


class VersionSerializer(StrictSerializer):
    version = serializers.CharField(
        default=None, max_length=64, help_text="If given, the act is refused unless the deal still has this `version`."
    )


class NewDealSerializer(ReplacingSerializer, ShapeSerializer):
    product = _text("APN, PHY, SPT, NST, RUT, RDT or UCT.", required=True)
    market = _text("DA or RT.")
    start_date = _text("The first trade date, YYYY-MM-DD.", required=True)
    end_date = _text("The last trade date, at most ten years on.", required=True)
    from_sc = _text("The seller.", required=True)
    to_sc = _text("The buyer.", required=True)
    location = _text("APN: a hub or LAP. PHY: a resource ID.")
    name = _text("The same on both sides. A PHY needs one.")


class AcceptDealSerializer(ReplacingSerializer, PrivateValuesSerializer):
    version = serializers.CharField(max_length=64, help_text="The deal's `version` when you looked at it.")
    instead_of = id_field(required=False, help_text="The id of your own deal of a near miss, which is ended.")


class ChangeDealSerializer(ReplacingSerializer, ShapeSerializer, VersionSerializer):
    start_date = TradeDateField(help_text="The first trade date that changes.")
    end_date = TradeDateField(required=False, help_text="The last that changes. Left out: the deal's last.")


class ExtendDealSerializer(ReplacingSerializer, VersionSerializer):
    end_date = TradeDateField(help_text="The deal's new last trade date.")


class EndDealSerializer(DealActSerializer, VersionSerializer):
    start_date = TradeDateField(help_text="The first trade date without the deal.")


class MonthQuerySerializer(serializers.Serializer):
    month = TradeDateField(
        required=False, input_formats=["%Y-%m", "iso-8601"], help_text="Any date of it. Left out: the nearest to today."
    )


class PeriodSerializer(serializers.Serializer):
    start_date = serializers.DateField(source="first_date")
    end_date = serializers.DateField(source="last_date")
    hours = serializers.CharField(help_text=_HOURS)
    days = serializers.CharField(allow_blank=True, help_text=_DAYS)
    mw = decimal_field(allow_null=True, help_text="The MW of each of those hours that is not in `hourly_mw`.")
    hourly_mw = serializers.DictField(child=decimal_field(), allow_null=True)
    depends_on = serializers.CharField(allow_blank=True, help_text="Blank unless the deal is your own.")
    reference = serializers.CharField(allow_blank=True, help_text="Blank unless the deal is your own.")
    contract_price = decimal_field(CONTRACT_PRICE_PLACES, allow_null=True, help_text="Null unless it is your own.")


class DealSerializer(serializers.Serializer):
    """One SC's standing instruction to submit its side as each window opens."""

    id = serializers.IntegerField(source="deal.pk")
    sc_id = serializers.CharField(source="deal.sc_id", help_text="The SC whose side it sends.")
    is_own = serializers.BooleanField()
    product = serializers.CharField(source="deal.product")
    market = serializers.CharField(source="deal.market")
    from_sc = serializers.CharField(source="deal.from_sc_id")
    to_sc = serializers.CharField(source="deal.to_sc_id")
    location = serializers.CharField(source="deal.location", allow_blank=True)
    name = serializers.CharField(source="deal.name", allow_blank=True)
    start_date = serializers.DateField(source="deal.first_date")
    end_date = serializers.DateField(source="deal.last_date")
    ended_from = serializers.DateField(source="deal.ended_from", allow_null=True)
    version = serializers.CharField(source="deal.version", help_text="Changes with its shared terms. Accept needs it.")
    periods = PeriodSerializer(many=True)
    agreement = serializers.ChoiceField(choices_of(Agreement), help_text="How far the other SC's deals answer it.")
    is_declined = serializers.BooleanField(help_text="The counterparty has declined its present terms.")
    explanation = serializers.CharField()
    answering_ids = serializers.ListField(child=serializers.IntegerField(), help_text="Those deals.")


class DealMwhSerializer(serializers.Serializer):
    sent = decimal_field(help_text="Unmatched, rejected and matched together.")
    unmatched = decimal_field()
    rejected = decimal_field(help_text="At the close, for want of a match.")
    matched = decimal_field(help_text="Pending, kept, converted and cut together.")
    pending = decimal_field(help_text="Not final yet.")
    kept = decimal_field()
    converted = decimal_field()
    cut = decimal_field()


class DealNearMissSerializer(serializers.Serializer):
    deal_id = serializers.IntegerField(source="other.pk")
    differences = serializers.ListField(child=serializers.CharField(), help_text="direction, location, name, hour, mw.")


class DealDetailSerializer(DealSerializer):
    """A deal, with its MWh so far and its near miss."""

    mwh = serializers.SerializerMethodField()
    near_miss = serializers.SerializerMethodField()

    @extend_schema_field(DealMwhSerializer)
    def get_mwh(self, _: object) -> Any:
        return DealMwhSerializer(self.context["mwh"]).data

    @extend_schema_field(DealNearMissSerializer(allow_null=True))
    def get_near_miss(self, _: object) -> Any:
        miss = self.context["near_miss"]
        return DealNearMissSerializer(miss).data if miss else None


class PlanSerializer(serializers.Serializer):
    hours_now = serializers.IntegerField(help_text="Sent at once.")
    hours_later = serializers.IntegerField(help_text="Sent as their windows open.")
    hours_closed = serializers.IntegerField(help_text="Left alone, because trading has closed.")
    hours_held = serializers.IntegerField(help_text="Left as you sent or cancelled them by hand.")
    hours_cancelled = serializers.IntegerField()
    warnings = serializers.ListField(child=serializers.CharField())
    submission_id = serializers.IntegerField(source="submission.pk", allow_null=True, help_text="What went at once.")
    rejected_hours = serializers.SerializerMethodField(help_text="Those of that submission.")

    def get_rejected_hours(self, plan: Plan) -> int:
        return plan.submission.rejected_hours if plan.submission else 0


class DealOutcomeSerializer(DealSerializer, PlanSerializer):
    """Your deal after an act, and what the act did."""


class DealPreviewSerializer(PlanSerializer):
    """What an act would do."""

    check = CheckSerializer(help_text="The verdicts on the hours that would be sent at once.")
    consequences = ConsequenceSerializer(many=True)


class DealEntrySerializer(serializers.Serializer):
    at = serializers.DateTimeField()
    step = serializers.CharField()
    text = serializers.CharField()
    who = serializers.CharField()


class DayPartSerializer(serializers.Serializer):
    status = serializers.CharField(help_text="An hour's status, or `later` (not open yet), or `not_sent`.")
    hours = serializers.CharField()


class DealDaySerializer(serializers.Serializer):
    trade_date = serializers.DateField()
    mwh = decimal_field(help_text="What the deal asks for.")
    trade_id = serializers.IntegerField(allow_null=True)
    parts = DayPartSerializer(many=True)
    by_hand = serializers.CharField(allow_blank=True, help_text="The hours that you hold by hand, on your own deal.")


class DealFromRowsSerializer(serializers.Serializer):
    lines = serializers.ListField(source="source.lines", child=serializers.IntegerField())
    deal_id = serializers.IntegerField(source="plan.deal.pk", allow_null=True, help_text="Null until it is made.")
    periods = PeriodSerializer(source="plan.added", many=True, allow_null=True)
    plan = PlanSerializer(allow_null=True, help_text="Null if the rows make no deal.")
    code = serializers.SerializerMethodField(help_text="Why the rows make no deal. Blank if they do.")
    message = serializers.SerializerMethodField()

    def get_code(self, made: DealFromRows) -> str:
        return made.refusal.code if made.refusal else ""

    def get_message(self, made: DealFromRows) -> str:
        return made.refusal.message if made.refusal else ""


class SubmissionWithDealsSerializer(NewSubmissionSerializer):
    as_deals = as_deals_field()


class ReceiptWithDealsSerializer(ReceiptSerializer):
    """A submission, and the deals that were made of its rows."""

    deals = DealFromRowsSerializer(many=True, required=False, help_text="Only with `as_deals`.")

    class Meta(ReceiptSerializer.Meta):
        fields = [*ReceiptSerializer.Meta.fields, "deals"]


class CheckWithDealsSerializer(CheckSerializer):
    deals = DealFromRowsSerializer(many=True, required=False, help_text="The deals of the rows past the windows.")
