from collections.abc import Collection
from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import status, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import PermissionDenied, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from market import clock
from market.api.conventions import user_of
from trades import reading
from trades.api import serializers
from trades.cancelling import cancel_side
from trades.codes import Channel
from trades.filters import TradeFilter
from trades.models import Submission, Trade
from trades.submitting import submit


def _received_at(request: Request) -> datetime:
    """The whole body must be in by the close, but the time taken to check it does not count."""
    _ = request.data
    return clock.now()


def _body(request: Request, form: type[BaseSerializer]) -> dict[str, Any]:
    body = form(data=request.data)
    body.is_valid(raise_exception=True)
    return dict(body.validated_data)


def _submitter(body: dict[str, Any], possible: Collection[str]) -> str:
    if not possible:
        raise PermissionDenied("You act for no SC.")
    if "submitter" not in body and len(possible) > 1:
        raise ValidationError({"submitter": [f"Say which SC this is for: {', '.join(possible)}."]})
    return str(body.get("submitter") or next(iter(possible)))


def _receipt(submission: Submission) -> Response:
    return Response(serializers.ReceiptSerializer(submission).data, status.HTTP_201_CREATED)


class Submissions(viewsets.ReadOnlyModelViewSet):
    """What your SCs have sent. A single submission shows the present state of each of its hours."""

    queryset = Submission.objects.none()
    lookup_value_regex = "[0-9]+"

    def get_queryset(self) -> QuerySet[Submission]:
        own = Submission.objects.visible_to(user_of(self.request))
        return own.defer("rows") if self.action == "list" else own

    def get_serializer_class(self) -> type[BaseSerializer]:
        return serializers.SubmissionSerializer if self.action == "list" else serializers.ReceiptSerializer

    @extend_schema(request=serializers.NewSubmissionSerializer, responses={201: serializers.ReceiptSerializer})
    def create(self, request: Request) -> Response:
        """Submits, replaces or cancels sides. 201 means that it is stored; `rejected_hours` says if any failed."""
        now = _received_at(request)
        body, user = _body(request, serializers.NewSubmissionSerializer), user_of(request)
        rows = [row._replace(line=line) for line, row in enumerate(body["rows"], start=1)]
        submitter = _submitter(body, user.sc_ids)
        return _receipt(submit(submitter=submitter, rows=rows, received_at=now, channel=Channel.API, user=user))


class Trades(viewsets.ReadOnlyModelViewSet):
    """The trades that your SCs are party to, one for each trade date."""

    queryset = Trade.objects.none()
    serializer_class = serializers.TradeSerializer
    filterset_class = TradeFilter
    lookup_value_regex = "[0-9]+"

    def get_queryset(self) -> QuerySet[Trade]:
        return reading.with_hours(Trade.objects.visible_to(user_of(self.request)))

    @extend_schema(responses=serializers.HistoryEntrySerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def history(self, request: Request, pk: str) -> Response:
        """Every change of status or MW, oldest first."""
        entries = reading.history_seen_by(user_of(request), self.get_object())
        return Response(serializers.HistoryEntrySerializer(entries, many=True).data)

    @extend_schema(request=serializers.CancelSerializer, responses={201: serializers.ReceiptSerializer})
    @action(detail=True, methods=["post"], filter_backends=[])
    def cancel(self, request: Request, pk: str) -> Response:
        """Cancels your side of this trade."""
        now = _received_at(request)
        trade, user = self.get_object(), user_of(request)
        body = _body(request, serializers.CancelSerializer)
        sc_id = _submitter(body, reading.own_roles(trade, user).values())
        labels = body.get("hours")
        return _receipt(
            cancel_side(
                trade=trade,
                sc_id=sc_id,
                labels=labels,
                received_at=now,
                channel=Channel.API,
                user=user,
            )
        )
