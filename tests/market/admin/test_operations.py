"""Running a stage again from the admin."""

import re
import pytest
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client
from knox.models import AuthToken
from market.models import Bid, CompleteFeed, StageRerun
from market.services import clock
from settlement.models import Statement
from tests.support import (
    DA_CLOSE,
    DAY,
    HEADERS,
    MORNING,
    agree,
    converted_trade,
    load,
    physical,
    post,
    send,
    state,
    statuses,
)
from trades.api.serializers import ActingSerializer
from trades.models import Submission, Trade



def test_an_admin_needs_a_reason_to_run_a_stage_again(market, admin_client):
    converted_trade()
    form = {"market": "DA", "trade_date": DAY, "hours": "all", "stage": "confirmation"}
    for reason in ("", "corrected schedule"):
        admin_client.post("/admin/market/stagererun/add/", form | {"reason": reason})
    assert StageRerun.objects.get().reason == "corrected schedule"
