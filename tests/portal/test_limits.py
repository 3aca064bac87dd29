"""The limits on how much one submission or upload may hold."""

from django.core.files.uploadedfile import SimpleUploadedFile

from tests.support import DAY, row, send
from trades.queries.verdicts import verdicts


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
