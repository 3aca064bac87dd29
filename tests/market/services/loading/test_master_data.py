"""Loading SCs, locations and resources."""

import gzip
from decimal import Decimal
import pytest
from django.db import IntegrityError, connection
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.import_export.price_reports import read_prices
from market.models import Coordinator, Cost, ListedNode, Price, Resource
from tests.market.price_files import OASIS, zipped
from tests.support import DAY, HEADERS, converted_trade, load
from trades.import_export.reader import read_trades
from datetime import date
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.forms import model_to_dict
from ibaa.models import Area
from market.domain.hours import Hour
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.models import Coordinator, Location, Notification, Resource, RuleSet, WindowExtension
from market.queries.lookups import load_rulebook
from market.services.loading.kinds import Completes, Load, read_file
from market.services.stages import run_due_work
from portal.upkeep.verifying import verify
from settlement.models import Line
from tests.ibaa.support import load_ibaa, table
from tests.support import DAY, HEADERS, MORNING, SETTLED, agree, at, load, physical, post, send, state, statuses
from trades.models import Trade, TradeHour
from collections.abc import Callable
from functools import partial
from typing import NamedTuple
from tests.market.support import day_ahead_is_open, edit, confirm, told, LATE_MORNING, TRADE_DATE
from contextlib import nullcontext
from datetime import date, timedelta
import pytest
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile
from django.forms import model_to_dict
from django.utils import timezone
from market.domain.hours import Hour
from market.domain.timeline import next_to_close
from market.import_export.errors import FileError
from market.models import Heartbeat, Notification, QueuedFile, Resource, User, WindowExtension
from market.queries.lookups import load_rulebook
from market.queries.stages import StageCall
from market.services.health import heartbeat
from market.services.stages import run_due_work, run_stage
from portal import tasks
from portal.tasks import empty_outbox, tick
from settlement.models import Statement
from tests.support import (
    DA_CLOSE,
    DAY,
    HEADERS,
    SETTLED,
    at,
    converted_trade,
    get,
    load,
    physical,
    post,
    send,
    sides,
    state,
    statuses,
)
from trades.models import Trade



def test_an_sc_keeps_the_columns_that_a_file_lacks(market):
    load_rows("coordinators", sc_id="OLD", name="Renamed")

    assert str(Coordinator.objects.get(pk="OLD").active_to) == "2026-07-14"


def test_a_resource_keeps_the_columns_that_a_file_lacks(market):
    load_rows("resources", resource_id="H", sc_id="E", node="NODE", hub="NP15", pmax_mw=150)

    resource = Resource.objects.get(resource_id="H")
    assert resource.kind == "PSP"
    assert resource.pmax_mw == 150

pytestmark = pytest.mark.usefixtures("market")


def test_a_code_that_looks_like_a_stored_one_is_that_one(admin_client):
    assert load("locations", "np15\u200b,HUB", "MY\u00a0 HUB,HUB").summary == "1 added, 0 changed, 1 unchanged."
    assert "already" in admin_client.post("/admin/market/location/add/", {"code": "MY  HUB", "kind": "HUB"}).text



def test_a_new_sc_or_pmax_in_a_file_starts_after_the_closed_hours(signed_in):
    converted_trade()
    for _ in range(2):
        load("resources", "G,C,NODE,NP15,50,GEN", now=SETTLED)
    versions = Resource.objects.filter(resource_id="G").values_list("effective_from", "sc", "pmax_mw")
    assert list(versions) == [(date(2026, 7, 16), "C", 50), (date(2000, 1, 1), "A", 200)]
    assert get(signed_in("C"), "supply", trade_date=DAY) == []


def test_a_resource_file_cannot_reach_back_into_closed_hours(market):
    converted_trade()

    with pytest.raises(FileError, match="line 2, effective_from: This would change pmax_mw"):
        load_resources(pmax_mw=50, effective_from=DAY, now=SETTLED)
