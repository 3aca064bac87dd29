"""The feed from which a program keeps its own copy of its trades."""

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



def test_the_changes_feed_gives_every_change_once_and_every_trade_that_it_touched(signed_in):
    buyer = signed_in("B")
    agree(name="BEFORE")
    since = get(buyer, "changes", since="now")["next_since"]
    send("A", *(row(line, name=f"BULK-{line}") for line in range(600)))
    for number in range(110):
        send("A", name=f"N{number}")
    send("A", to_sc="C", name="FOREIGN")
    pages = []
    while not pages or pages[-1]["has_more"]:
        pages.append(get(buyer, "changes", since=since))
        since = pages[-1]["next_since"]
    assert [len(page["changes"]) for page in pages] == [1, 100, 10]
    assert [len(page["trades"]) for page in pages] == [600, 100, 10]
    assert get(buyer, "changes", since=since) == {"changes": [], "trades": [], "next_since": since, "has_more": False}
