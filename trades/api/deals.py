"""The routes that read deals, and that enter, accept, change, extend, end or copy one."""

from datetime import datetime
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from market.api.conventions import ID, body_of, query_of, user_of
from market.domain.hours import trade_date_at
from market.domain.roles import ScRole
from market.services import clock
from trades.api import deal_serializers as shapes
from trades.api.foresight import ConsequenceSerializer
from trades.api.sending import in_turn
from trades.api.serializers import CheckSerializer
from trades.domain.deal_rows import DealRow
from trades.domain.rows import RowRefusedError
from trades.filters import DealFilter
from trades.models import Deal
from trades.queries.deal_figures import month_of, mwh_of, nearest_month
from trades.queries.deal_summaries import summaries
from trades.queries.deals import deal_history, near_miss
from trades.services import deals
from trades.services.deal_accepting import accept_deal
from trades.services.deal_plans import Dealer, Plan
from trades.services.deal_previews import preview

_ACT_RESPONSES = {201: shapes.DealOutcomeSerializer, 200: shapes.DealPreviewSerializer}


def _answer(request: Request, perform: partial[Plan], now: datetime, *, dry_run: bool) -> Response:
    """Does an act and answers 201, or previews it and answers 200."""
    user = user_of(request)
    try:
        plan = perform(dry_run=dry_run)
    except RowRefusedError as error:
        code, field, message = error.refusal
        refusal = ValidationError(message, code)
        raise (ValidationError({field: refusal}) if field else refusal) from error
    counts = shapes.PlanSerializer(plan).data
    if dry_run:
        shown = preview(plan, user, now, instead_of=perform.keywords.get("instead_of"))
        consequences = ConsequenceSerializer(shown.consequences, many=True).data
        return Response({**counts, "check": CheckSerializer(shown.tally).data, "consequences": consequences})
    [summary] = summaries([plan.deal], user.sc_ids, now)
    return Response({**shapes.DealSerializer(summary).data, **counts}, status.HTTP_201_CREATED)


def _enter(request: Request, now: datetime, *, is_check: bool) -> Response:
    user = user_of(request)
    user.require(ScRole.TRADER)
    body = body_of(request, shapes.NewDealSerializer)
    sc_id, dry_run, may_replace = body.pop("submitter"), body.pop("dry_run"), body.pop("may_replace")
    perform = partial(deals.enter_deal, Dealer.checked(user, sc_id, now), DealRow(**body), may_replace=may_replace)
    return _answer(request, perform, now, dry_run=dry_run or is_check)


def _asked(request: Request, form: type[Serializer], sc_id: str, now: datetime) -> tuple[Dealer, bool, dict[str, Any]]:
    """Who acts, whether it is a dry run, and the rest of the body. Only `sc_id` may do the act."""
    dealer = Dealer.checked(user_of(request), sc_id, now)
    body = body_of(request, form)
    if submitter := body.pop("submitter"):
        dealer = Dealer.checked(user_of(request), submitter, now)
    return dealer, body.pop("dry_run"), body


class Deals(viewsets.GenericViewSet):
    """Your SCs' deals, and the shared terms of the deals that name them."""

    queryset = Deal.objects.none()
    serializer_class = shapes.DealSerializer
    filterset_class = DealFilter
    lookup_value_regex = ID
    summaries = {"list": "List your deals, and those that name you", "retrieve": "Read one deal"}

    def get_queryset(self) -> QuerySet[Deal]:
        return Deal.objects.visible_to(user_of(self.request))

    def list(self, request: Request) -> Response:
        page = self.paginate_queryset(self.filter_queryset(self.get_queryset())) or []
        found = summaries(page, user_of(request).sc_ids, clock.now())
        return self.get_paginated_response(shapes.DealSerializer(found, many=True).data)

    @extend_schema(responses=shapes.DealDetailSerializer)
    def retrieve(self, request: Request, pk: str) -> Response:
        deal, now = self.get_object(), clock.now()
        [summary] = summaries([deal], user_of(request).sc_ids, now)
        context = {"mwh": mwh_of(deal), "near_miss": near_miss(deal, now)}
        return Response(shapes.DealDetailSerializer(summary, context=context).data)

    @extend_schema(responses=shapes.DealEntrySerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def history(self, request: Request, pk: str) -> Response:
        """Every change to the deal, oldest first."""
        return Response(shapes.DealEntrySerializer(deal_history(self.get_object(), user_of(request)), many=True).data)

    @extend_schema(parameters=[shapes.MonthQuerySerializer], responses=shapes.DealDaySerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def calendar(self, request: Request, pk: str) -> Response:
        """How the deal's hours stand on each day of one month."""
        deal, now = self.get_object(), clock.now()
        month = query_of(request, shapes.MonthQuerySerializer).get("month") or nearest_month(deal, trade_date_at(now))
        days = month_of(deal, month, now, is_own=deal.sc_id in user_of(request).sc_ids)
        return Response(shapes.DealDaySerializer(days, many=True).data)

    @extend_schema(request=shapes.NewDealSerializer, responses=_ACT_RESPONSES)
    @in_turn
    def create(self, request: Request, now: datetime) -> Response:
        """Enters a deal. Its open hours are submitted at once, and the others as their windows open."""
        return _enter(request, now, is_check=False)

    @extend_schema(request=shapes.NewDealSerializer, responses=shapes.DealPreviewSerializer)
    @action(detail=False, methods=["post"], filter_backends=[], url_path="dry-run")
    def dry_run(self, request: Request) -> Response:
        """Says what entering a deal would send and replace, and stores nothing."""
        return _enter(request, clock.now(), is_check=True)

    @extend_schema(request=shapes.AcceptDealSerializer, responses=_ACT_RESPONSES)
    @action(detail=True, methods=["post"], filter_backends=[])
    @in_turn
    def accept(self, request: Request, pk: str, now: datetime) -> Response:
        """Accepts the other SC's deal. The answer is your own deal, which that makes."""
        theirs = self.get_object()
        dealer, dry_run, body = _asked(request, shapes.AcceptDealSerializer, theirs.counterparty, now)
        if "instead_of" in body:
            body["instead_of"] = get_object_or_404(Deal, sc=dealer.sc_id, pk=body["instead_of"])
        return _answer(request, partial(accept_deal, dealer, theirs, **body), now, dry_run=dry_run)

    @extend_schema(request=shapes.ChangeDealSerializer, responses=_ACT_RESPONSES)
    @action(detail=True, methods=["post"], filter_backends=[])
    @in_turn
    def change(self, request: Request, pk: str, now: datetime) -> Response:
        """Changes your deal from a date. A field that is left out stays as it is. The other SC's does not follow."""
        deal = self.get_object()
        dealer, dry_run, body = _asked(request, shapes.ChangeDealSerializer, deal.sc_id, now)
        options = {name: body.pop(name) for name in ("version", "may_replace")}
        perform = partial(deals.change_deal, dealer, deal, deals.DealChange(**body), **options)
        return _answer(request, perform, now, dry_run=dry_run)

    @extend_schema(request=shapes.ExtendDealSerializer, responses=_ACT_RESPONSES)
    @action(detail=True, methods=["post"], filter_backends=[])
    @in_turn
    def extend(self, request: Request, pk: str, now: datetime) -> Response:
        """Carries your deal's last period on to a later date."""
        deal = self.get_object()
        dealer, dry_run, body = _asked(request, shapes.ExtendDealSerializer, deal.sc_id, now)
        return _answer(request, partial(deals.extend_deal, dealer, deal, **body), now, dry_run=dry_run)

    @extend_schema(request=shapes.EndDealSerializer, responses=_ACT_RESPONSES)
    @action(detail=True, methods=["post"], filter_backends=[])
    @in_turn
    def end(self, request: Request, pk: str, now: datetime) -> Response:
        """Ends your deal from a date, and cancels its sides from then on in the hours that have not closed."""
        deal = self.get_object()
        dealer, dry_run, body = _asked(request, shapes.EndDealSerializer, deal.sc_id, now)
        perform = partial(deals.end_deal, dealer, deal, from_date=body["start_date"], version=body["version"])
        return _answer(request, perform, now, dry_run=dry_run)

    @extend_schema(request=shapes.ReplacingSerializer, responses=_ACT_RESPONSES)
    @action(detail=True, methods=["post"], filter_backends=[])
    @in_turn
    def copy(self, request: Request, pk: str, now: datetime) -> Response:
        """Enters a new deal like your deal's last period, for the whole month after it ends."""
        deal = self.get_object()
        dealer, dry_run, body = _asked(request, shapes.ReplacingSerializer, deal.sc_id, now)
        return _answer(request, partial(deals.copy_to_next_month, dealer, deal, **body), now, dry_run=dry_run)
