"""The limits on how much one submission or upload may hold."""

from datetime import timedelta
from decimal import Decimal
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import Sum
from django.utils import timezone
from market.models import Alert, Bid, Price, QueuedFile, QueuedPart, SourceFile
from market.services.loading import queue
from portal.tasks import load_files
from tests.support import DAY, HEADERS, get, row, send, shared
from trades.queries.verdicts import verdicts
from dataclasses import replace



def test_rows_past_the_limit_on_hours_are_refused_unexpanded(market, monkeypatch):
    monkeypatch.setattr("trades.services.intake.MAX_HOURS", 30)
    sent = send("A", row(1, hour="all"), row(2, hour="all", name="2"), row(3, name="3"))
    assert [(each.row.line, each.hour, each.code) for each in verdicts([sent])][-2:] == [
        (2, None, "TOO_MANY_HOURS"),
        (3, None, "TOO_MANY_HOURS"),
    ]


def test_the_limit_on_an_uploads_rows(signed_in, monkeypatch):
    monkeypatch.setattr("trades.services.uploads.MOST_ROWS", 2)
    text = "product,market,trade_date,hour,from_sc,to_sc,location,name,mw\n" + f"APN,DA,{DAY},1,A,B,NP15,,1\n" * 3
    reply = signed_in("A").post("/api/v1/uploads/file/", {"file": SimpleUploadedFile("t.csv", text.encode())})
    assert "more than the limit of 2 rows" in reply.json()["message"]
