"""The shapes of declines, notes and proposals in the API."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from market.api.conventions import decimal_field, user_of
from market.domain.values import parse_date
from trades.api.serializers import ActingSerializer, HourlyMwField, ReceiptSerializer
from trades.domain.free_text import MOST_CHARACTERS
from trades.domain.proposals import PROPOSAL_STATES


def _optional(help_text: str, max_length: int = 200) -> serializers.CharField:
    return serializers.CharField(default="", allow_blank=True, max_length=max_length, help_text=help_text)


def _version() -> serializers.CharField:
    return _optional("The `version` that you saw. If it is given and has changed, the answer is 409.", 64)


@extend_schema_field(OpenApiTypes.DATE)
class _TradeDateField(serializers.Field):
    def to_internal_value(self, data: Any) -> Any:
        try:
            return parse_date(serializers.CharField().run_validation(data))
        except ValueError as error:
            raise serializers.ValidationError(f"{error}.") from error


@extend_schema_field(OpenApiTypes.STR)
class _AuthorField(serializers.Field):
    def __init__(self, source: str) -> None:
        super().__init__(source=source, read_only=True, help_text="The SC, and at your own SC the username too.")

    def to_representation(self, value: Any) -> str:
        return str(value.author_for(user_of(self.context["request"])))


class NewNoteSerializer(ActingSerializer):
    text = serializers.CharField(max_length=MOST_CHARACTERS)


class NoteSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    trade_id = serializers.IntegerField(allow_null=True)
    deal_id = serializers.IntegerField(allow_null=True)
    sc_id = serializers.CharField()
    who = _AuthorField("*")
    created_at = serializers.DateTimeField()
    text = serializers.CharField()


class NewDeclineSerializer(ActingSerializer):
    reason = serializers.CharField(max_length=MOST_CHARACTERS, help_text="The other SC reads it.")
    version = _version()


class DeclineSerializer(serializers.Serializer):
    id = serializers.IntegerField(source="decline.pk")
    trade_id = serializers.IntegerField(source="decline.trade_id", allow_null=True)
    deal_id = serializers.IntegerField(source="decline.deal_id", allow_null=True)
    sc_id = serializers.CharField(source="decline.sc_id", help_text="The SC that declined.")
    who = _AuthorField("decline")
    created_at = serializers.DateTimeField(source="decline.created_at")
    reason = serializers.CharField(source="decline.reason")
    holds = serializers.BooleanField(help_text="False once the terms have changed.")


class NewProposalSerializer(ActingSerializer):
    mw = _optional("The new MW: a decimal with at most three places.")
    hours = _optional("Where `mw` applies: `7-22`, `1,2,5`, `peak` and so on. Left out: every matched, open hour.")
    hourly_mw = HourlyMwField(required=False, help_text="Instead of `hours` and `mw`: each hour's new MW.")
    message = _optional("A few words for the other SC.", MOST_CHARACTERS)
    version = _version()


class NewDealProposalSerializer(NewProposalSerializer):
    start_date = _TradeDateField(required=False, help_text="Left out: the deal's first date that has not closed.")
    end_date = _TradeDateField(required=False, help_text="Left out: the deal's last date.")


class ProposedChangeSerializer(serializers.Serializer):
    start_date = serializers.DateField()
    end_date = serializers.DateField()
    hours = serializers.CharField()
    old_mw = decimal_field()
    new_mw = decimal_field()


class ProposalSerializer(serializers.Serializer):
    id = serializers.IntegerField(source="proposal.pk")
    trade_id = serializers.IntegerField(source="proposal.trade_id", allow_null=True)
    deal_id = serializers.IntegerField(source="proposal.deal_id", allow_null=True)
    proposed_by = serializers.CharField(source="proposal.sc_id")
    proposed_to = serializers.CharField(source="proposal.other_sc_id")
    who = _AuthorField("proposal")
    created_at = serializers.DateTimeField(source="proposal.created_at")
    message = serializers.CharField(source="proposal.message", allow_blank=True)
    changes = ProposedChangeSerializer(source="proposal.changes", many=True, help_text="The old and the new MW.")
    state = serializers.ChoiceField(PROPOSAL_STATES)
    reason = serializers.CharField(allow_blank=True, help_text="Why it was declined, was withdrawn or lapsed.")
    lapsed_hours = serializers.CharField(allow_blank=True, help_text="Hours that closed first, and keep their old MW.")
    ended_at = serializers.DateTimeField(source="proposal.ended_at", allow_null=True)


class MadeProposalSerializer(ProposalSerializer):
    warnings = serializers.ListField(child=serializers.CharField(), help_text="What was left out, or may fail.")


class AcceptedProposalSerializer(MadeProposalSerializer):
    submission = ReceiptSerializer(allow_null=True, help_text="Your own side's. Null if no hour of a deal is open yet.")


class AcceptProposalSerializer(ActingSerializer):
    pass


class TurnDownSerializer(ActingSerializer):
    reason = _optional("The other SC reads it.", MOST_CHARACTERS)


class ProposalQuerySerializer(serializers.Serializer):
    state = serializers.ChoiceField(PROPOSAL_STATES, required=False)
    awaiting_me = serializers.BooleanField(default=False, help_text="Only the open ones that your SCs have to answer.")
