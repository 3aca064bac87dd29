"""What holds for every route of the API."""

import json
import os
import re
import subprocess
import sys
from unittest import SkipTest
import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.errors import Unsatisfiable
from hypothesis.strategies import booleans
from schemathesis.specs.openapi import checks
from market.models import Membership, User
from market.services.loading.kinds import load_file
from market.services.tokens import make_token
from portal.sandbox.made_up_files import master_data
from settlement.models import Statement
from tests.support import DAY, MORNING, ROOT, agree, converted_trade, get, member, post, row, send
from trades.models import Submission, Trade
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



def test_a_get_without_its_slash_is_redirected(signed_in):
    assert signed_in("A").get("/api/v1/trades?market=DA").url == "/api/v1/trades/?market=DA"


def test_a_post_without_its_slash_is_refused_not_redirected(signed_in):
    reply = signed_in("A").post("/api/v1/submissions", {"rows": [as_sent(row())]}, "application/json")

    assert "ends with a slash" in reply.json()["message"]



def test_a_cursor_that_names_no_possible_row_is_not_found(signed_in):
    assert signed_in("A").get("/api/v1/trades/?cursor=cD1hYmM=").status_code == 404
