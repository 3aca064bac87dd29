"""What every route that sends rows shares."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from drf_spectacular.types import OpenApiTypes
from rest_framework import status
from rest_framework.request import Request
from rest_framework.response import Response

from market.api.conventions import user_of
from market.views.downloads import FILE_TYPES
from trades.api.serializers import ReceiptSerializer
from trades.domain.codes import Channel
from trades.models import Submission
from trades.services.amending import Trader

FILE_RESPONSES = {(200, media_type): OpenApiTypes.BINARY for media_type in FILE_TYPES.values()}


def trader_of(request: Request, body: dict[str, Any], now: datetime, parties: Collection[str] = ()) -> Trader:
    """Where the user trades for just one of a trade's `parties`, the body need not name it."""
    user = user_of(request)
    own: Sequence[str] = [sc_id for sc_id in parties if sc_id in user.trades_for]
    return Trader.checked(user, body["submitter"] or (own[0] if len(own) == 1 else ""), Channel.API, now)


def receipt(submission: Submission) -> Response:
    return Response(ReceiptSerializer(submission).data, status.HTTP_201_CREATED)
