"""The routes that take a submission or a dry run, and that list what was sent."""

from datetime import datetime

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from market.api.conventions import ID, body_of, user_of
from market.api.idempotency import changes_the_market
from market.domain.roles import ScRole
from market.services import clock
from trades.api import serializers
from trades.api.deal_serializers import (
    CheckWithDealsSerializer,
    DealFromRowsSerializer,
    ReceiptWithDealsSerializer,
    SubmissionWithDealsSerializer,
)
from trades.api.sending import receipt
from trades.domain.codes import Channel
from trades.domain.rows import numbered
from trades.models import Submission
from trades.queries.verdicts import Tally, with_cancelled_hours
from trades.services.deals_from_rows import deals_on_offer, rows_left, submit_with_deals
from trades.services.dry_run import dry_run
from trades.services.intake import Batch
from trades.services.submitting import submit


class Submissions(viewsets.ReadOnlyModelViewSet):
    """What your SCs have sent. A single submission shows the present state of each of its hours."""

    queryset = Submission.objects.none()
    lookup_value_regex = ID

    def get_queryset(self) -> QuerySet[Submission]:
        own = Submission.objects.visible_to(user_of(self.request))
        return with_cancelled_hours(own.defer("rows")) if self.action == "list" else own

    def get_serializer_class(self) -> type[BaseSerializer]:
        return serializers.ListedSubmissionSerializer if self.action == "list" else serializers.ReceiptSerializer

    @extend_schema(request=SubmissionWithDealsSerializer, responses={201: ReceiptWithDealsSerializer})
    @changes_the_market
    def create(self, request: Request, now: datetime) -> Response:
        """Submits, replaces or cancels sides. 201 means that it is stored; `rejected_hours` says if any failed."""
        user_of(request).require(ScRole.TRADER)
        body = body_of(request, SubmissionWithDealsSerializer)
        body["rows"] = numbered(body["rows"])
        if not body.pop("as_deals"):
            return receipt(submit(**body, received_at=now, channel=Channel.API, user=user_of(request)))
        [submission], deals = submit_with_deals(
            [Batch(body["submitter"], body["rows"])],
            user=user_of(request),
            now=now,
            channel=Channel.API,
            all_or_nothing=body["all_or_nothing"],
        )
        answer = receipt(submission)
        answer.data["deals"] = DealFromRowsSerializer(deals, many=True).data
        return answer

    @extend_schema(request=SubmissionWithDealsSerializer, responses=CheckWithDealsSerializer)
    @action(detail=False, methods=["post"], url_path="dry-run")
    def dry_run(self, request: Request) -> Response:
        """Says what would become of each hour, and stores nothing.

        Support is shown only from your own resource, or from a trade that you hold.
        """
        user_of(request).require(ScRole.TRADER)
        body = body_of(request, SubmissionWithDealsSerializer)
        user, now = user_of(request), clock.now()
        batches = [Batch(body["submitter"], numbered(body["rows"]))]
        deals = deals_on_offer(batches, user=user, now=now) if body["as_deals"] else []
        tried = dry_run(rows_left(batches, deals), user=user, now=now, all_or_nothing=body["all_or_nothing"])
        answer = vars(Tally.of(tried.verdicts)) | {"consequences": tried.consequences, "deals": deals}
        return Response(CheckWithDealsSerializer(answer).data)
