"""Markets that several of these folders start from."""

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



@pytest.fixture
def standing(market):
    """A sells B two hours at the hub, and one hour of 150 MW at G."""
    load_bids(mw=200)
    load_schedules(mw=100)
    load_lmps({"node": "NODE", "lmp": 10}, {"node": "NP15", "lmp": 12})
    agree(name="Hub", hour="1-2")
    physical("A", "B", mw=150, name="Plant")


@pytest.fixture
def in_an_ibaa(market):
    load_ibaa()
    table("areas", "ibaa,agreement", "Y,Letter 12")
    agree("D", "B", product="PHY", location="U2", name="N")
