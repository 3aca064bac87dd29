import pytest
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext

from market.models import Notification
from market.services.stages import run_due_work
from tests.support import DA_CLOSE, agree, at, row, send, statuses
from trades.models import Event
from trades.queries.verdicts import verdicts

PHY = {"product": "PHY", "location": "G", "name": "N"}


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"to_sc": "NOBODY"}, "UNKNOWN_SC"),
        ({"to_sc": "OLD"}, "INACTIVE_SC"),
        ({"to_sc": "a"}, "SAME_SC"),
        ({"from_sc": "C"}, "NOT_A_PARTY"),
        ({"trade_date": "2026-07-22"}, "WINDOW_NOT_OPEN"),
        ({"now": DA_CLOSE}, "WINDOW_CLOSED"),
        ({"hour": "25"}, "NO_SUCH_HOUR"),
        ({"hour": "9-3"}, "BAD_HOURS"),
        ({"trade_date": "soon"}, "BAD_DATE"),
        ({"product": "CPT"}, "BAD_PRODUCT"),
        ({"product": "SPT", "location": ""}, "WRONG_MARKET"),
        ({"product": "SPT", "market": "RT"}, "WRONG_LOCATION"),
        ({"location": "TIE"}, "WRONG_LOCATION"),
        (PHY | {"location": "TOWN"}, "WRONG_LOCATION"),
        ({"mw": "NaN"}, "BAD_MW"),
        ({"mw": "1.0001"}, "BAD_MW"),
        ({"mw": "-1"}, "NEGATIVE_MW"),
        ({"name": "x" * 65}, "TEXT_TOO_LONG"),
        (PHY | {"name": ""}, "NAME_REQUIRED"),
        (PHY | {"mw": "200.001"}, "OVER_PMAX"),
        (PHY | {"location": "H", "depends_on": "h"}, "DEPENDS_ON_REQUIRED"),
        ({"action": "cancel"}, "NOTHING_TO_CANCEL"),
    ],
)
def test_screening(market, changes, code):
    assert [(v.status, v.code) for v in verdicts([send("A", **changes)])] == [("RJ", code)]


def test_case_spaces_and_float_noise_do_not_stop_a_match(market):
    first = send("A", name="Deal", mw="0.3")
    assert statuses(first, send(" b", name=" DEAL ", location="np15", mw="0.30000000000000004")) == ["MT", "MT"]


def test_an_unbroken_span_stands_or_falls_hour_by_hour(market):
    span = {"hour": "", "start_hour": "23", "end_hour": "2", "trade_date": "2026-07-14", "end_date": "2026-07-15"}
    sent = send("A", market="RT", now=at("07-14 21:15"), **span)
    assert [(v.hour, v.status) for v in verdicts([sent])] == [(23, "RJ"), (24, "U"), (1, "U"), (2, "U")]


def test_nothing_obsolete_revives_and_a_rejection_replaces_nothing(market):
    seller, buyer = agree()
    assert statuses(seller, send("A", mw="-1")) == ["MT", "RJ"]
    later = send("A", mw="20")
    cancel = send("A", action="cancel", mw="")
    assert statuses(seller, buyer, later, cancel) == ["O", "U", "CX", "CX"]


def test_replacing_draws_warnings(market):
    seller, buyer = agree()
    sent = send("B", row(1, from_sc="C"), row(2, from_sc="C", mw="5"))
    assert statuses(seller, buyer) == ["U", "O"]
    found = [(v.status, v.code) for v in verdicts([sent])]
    assert found == [("O", "OTHER_SELLER_REPLACED"), ("U", "REPEATED_IN_SUBMISSION")]


def test_another_sc_cannot_disturb_a_trade_by_using_its_name(market):
    sides = agree(name="N")
    assert statuses(*sides, send("C", from_sc="C", name="N")) == ["MT", "MT", "U"]


def test_a_submission_that_the_close_overtook_is_refused_not_lost(market):
    send("A")
    run_due_work(DA_CLOSE)
    assert [v.code for v in verdicts([send("B", now=at("07-14 11:59:59"))])] == ["WINDOW_CLOSED"]


def test_both_scs_hear_of_a_pmax_rejection(market):
    send("A", **PHY, mw="201")
    assert sorted(each.sc_id for each in Notification.objects.all() if "PMax" in each.lines[0]["text"]) == ["A", "B"]


def test_history_is_append_only(market):
    agree()
    run_due_work(DA_CLOSE)
    for change in (lambda: Event.objects.update(status="I"), Event.objects.all().delete):
        with pytest.raises(DatabaseError, match="never changed"), transaction.atomic():
            change()
    assert list(Event.objects.order_by("id").values_list("status", flat=True)) == ["U", "MT", "V"]


def test_queries_do_not_grow_with_the_hours_submitted(market):
    counts = []
    for names in (["one"], [f"n{i}" for i in range(100)]):
        with CaptureQueriesContext(connection) as queries:
            send("A", *(row(line, name=name, hour="all") for line, name in enumerate(names)))
        counts.append(len(queries))
    assert counts[1] <= counts[0] <= 25
