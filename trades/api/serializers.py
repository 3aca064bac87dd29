from functools import cached_property
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from market.api.conventions import StrictSerializer, decimal_field, error_sentences, user_of
from trades.codes import STATUS_CHOICES, Step
from trades.models import Submission, Trade
from trades.reading import hours_seen_by
from trades.receipts import verdicts
from trades.rows import Row

MAX_ROWS = 20_000


def _text(help_text: str) -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, allow_null=True, max_length=200, help_text=help_text)


class RowSerializer(StrictSerializer):
    """Values are screened hour by hour, so a bad one rejects its own row and no other."""

    action = _text("`submit` (the default) or `cancel`.")
    product = _text("APN, PHY, SPT, NST, RUT, RDT or UCT.")
    market = _text("DA or RT.")
    trade_date = _text("YYYY-MM-DD.")
    end_date = _text("The last trade date, if there are several.")
    hour = _text("`7`, `7-22`, `1,2,5`, `all`, `peak` or `offpeak`, repeated on each date.")
    start_hour = _text("With `end_hour`, and without `hour`: an unbroken span from this hour of `trade_date`.")
    end_hour = _text("The span's last hour, on `end_date`.")
    from_sc = _text("The seller.")
    to_sc = _text("The buyer.")
    location = _text("APN: a hub or LAP. PHY: a resource ID.")
    name = _text("The same on both sides. A PHY needs one.")
    depends_on = _text("For a PHY that you resell: the name of your purchase.")
    mw = _text("A decimal with at most three places.")
    reference = _text("Your own reference. The other SC never sees it.")


@extend_schema_field(RowSerializer)
class RowField(serializers.Field):
    """A row of the wrong shape becomes a row with a fault, to be rejected by itself. Its line is set later."""

    @cached_property
    def _reader(self) -> RowSerializer:
        # One for all the rows: building its fields costs far more than reading a row.
        return RowSerializer(error_messages={"null": "No data provided"})

    def run_validation(self, data: Any = None) -> Row:
        try:
            return Row(0, **{name: value or "" for name, value in self._reader.run_validation(data).items()})
        except serializers.ValidationError as error:
            return Row(0, fault=error_sentences(error.detail))


class ActingSerializer(StrictSerializer):
    submitter = serializers.CharField(required=False, help_text="Needed only where it could be several of your SCs.")


class NewSubmissionSerializer(ActingSerializer):
    rows = serializers.ListField(child=RowField(), min_length=1, max_length=MAX_ROWS)


class CancelSerializer(ActingSerializer):
    hours = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=25),
        required=False,
        min_length=1,
        help_text="Left out: every open hour in which your side stands.",
    )


class VerdictSerializer(serializers.Serializer):
    line = serializers.IntegerField(source="row.line", help_text="The row, counted from 1.")
    reference = serializers.CharField(source="row.reference", allow_blank=True)
    trade_id = serializers.IntegerField(source="trade.id", allow_null=True)
    trade_date = serializers.DateField(allow_null=True)
    hour = serializers.IntegerField(allow_null=True)
    status = serializers.ChoiceField(STATUS_CHOICES)
    code = serializers.CharField(allow_blank=True, help_text="The rule that rejected it, or a warning.")
    field = serializers.CharField(allow_blank=True)
    message = serializers.CharField()
    valid_mw = decimal_field(allow_null=True)
    cpt_mw = decimal_field(allow_null=True)


class SubmissionSerializer(serializers.ModelSerializer):
    submitter = serializers.CharField(source="sc_id")

    class Meta:
        model = Submission
        fields = ["id", "submitter", "received_at", "channel", "accepted_hours", "rejected_hours"]


class ReceiptSerializer(SubmissionSerializer):
    verdicts = serializers.SerializerMethodField()

    class Meta(SubmissionSerializer.Meta):
        fields = [*SubmissionSerializer.Meta.fields, "verdicts"]

    @extend_schema_field(VerdictSerializer(many=True))
    def get_verdicts(self, submission: Submission) -> Any:
        return VerdictSerializer(list(verdicts([submission])), many=True).data


class FiguresSerializer(serializers.Serializer):
    hour = serializers.IntegerField()
    status = serializers.ChoiceField(STATUS_CHOICES, source="figures.status")
    from_mw = decimal_field(source="figures.from_mw", allow_null=True, help_text="Null: that side does not stand.")
    to_mw = decimal_field(source="figures.to_mw", allow_null=True)
    supported_mw = decimal_field(
        source="figures.supported_mw", allow_null=True, help_text="After the close, the MW at the close."
    )
    cut_cause = serializers.CharField(source="figures.cut_cause", allow_blank=True)
    valid_mw = decimal_field(source="figures.valid_mw", allow_null=True, help_text="Null until it is final.")
    cpt_mw = decimal_field(source="figures.cpt_mw", allow_null=True)
    cpt_cause = serializers.CharField(source="figures.cpt_cause", allow_blank=True)


class TradeHourSerializer(FiguresSerializer):
    starts_at = serializers.DateTimeField()
    depends_on = serializers.CharField(allow_blank=True, help_text="Blank unless you act for the From-SC.")
    explanation = serializers.CharField()
    tariff_section = serializers.CharField()


class HistoryEntrySerializer(FiguresSerializer):
    at = serializers.DateTimeField()
    step = serializers.ChoiceField([step.value for step in Step])
    who = serializers.CharField()
    why = serializers.CharField()


class TradeSerializer(serializers.ModelSerializer):
    hours = serializers.SerializerMethodField()

    class Meta:
        model = Trade
        fields = ["id", "trade_date", "market", "product", "from_sc", "to_sc", "location", "name", "hours"]

    @extend_schema_field(TradeHourSerializer(many=True))
    def get_hours(self, trade: Trade) -> Any:
        return TradeHourSerializer(hours_seen_by(user_of(self.context["request"]), trade), many=True).data
