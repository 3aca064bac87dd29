"""Names and codes that look the same are the same, and trades stored before that rule keep working."""

from contextlib import contextmanager
from datetime import date
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection
from hypothesis import given
from hypothesis import strategies as st

from market.domain.codes import former_name_key, name_key
from market.models import Location
from market.services.stages import run_due_work
from portal.upkeep.verifying import verify
from settlement.models import Line
from settlement.services.runs import settle
from tests.support import DAY, SETTLED, agree, get, load, physical, post, send, state, statuses
from trades.models import Trade, TradeHour

pytestmark = pytest.mark.usefixtures("market")

PLAIN, PASTED, WIDE = "Deal 1", "Deal\u00a01", "Deal  1"
SAME = [
    (PLAIN, PASTED),
    (PLAIN, WIDE),
    (PLAIN, "\u200b deal\u202f\u2060 1\ufeff"),
    (PLAIN, "De\u00adal\u30001\ufe0f"),
    (PLAIN, "\uff24\uff45\uff41\uff4c \uff11"),
    (PLAIN, "D\u0435\u0430l 1"),
    ("Q3-A", "Q3\u2011A"),
    ("Q3-A", "Q3\u2212A"),
    ("Caf\u00e9", "CAFE\u200d\u0301"),
    ("\u00e9" * 64, "e\u0301" * 64),
    ("O'Neil", "O\u2019Neil"),
    ("", "\u200b\u3164"),
]
DIFFERENT = [
    (PLAIN, "Deal1"),
    (PLAIN, "Deal-1"),
    ("Caf\u00e9", "Cafe"),
    ("X2", "X\u00b2"),
    ("O1", "01"),
    ("A-1", "A_1"),
]


@pytest.mark.parametrize(("ours", "theirs"), SAME)
def test_names_that_look_the_same_match(ours, theirs):
    send("A", name=ours)
    assert statuses(send("B", name=theirs)) == ["MT"]


@pytest.mark.parametrize(("ours", "theirs"), DIFFERENT)
def test_names_that_look_different_do_not_match(ours, theirs):
    send("A", name=ours)
    assert statuses(send("B", name=theirs)) == ["U"]


def test_a_stored_key_gives_the_same_key_as_its_name():
    @given(st.text())
    def holds(name):
        assert name_key(former_name_key(name)) == name_key(name)
        assert name_key(name_key(name)) == name_key(name)

    holds()


def test_a_look_alike_replaces_and_cancels():
    sent = [send("A", name=PLAIN), send("A", name=PASTED), send("A", name=WIDE, action="cancel")]
    assert statuses(*sent) == ["O", "CX", "CX"]


def test_a_resale_hangs_on_a_look_alike():
    load("bids", f"DA,{DAY},1,G,100")
    physical("A", "B", 50, PLAIN, depends_on="\u2060")
    physical("B", "C", 50, "Resale", depends_on=PASTED)
    assert state("Resale")[:2] == ("CV", 50)


def test_an_invisible_name_is_no_name_for_a_phy():
    assert send("A", product="PHY", location="G", name="\u200b").rejections.get().code == "NAME_REQUIRED"


@pytest.mark.parametrize(
    ("stored", "typed"), [("MY HUB", "my\u00a0 hub\u2060"), ("MY  HUB", "MY HUB"), ("MY  HUB",) * 2]
)
def test_a_code_is_found_by_its_look(stored, typed):
    Location.objects.create(code=stored, kind="HUB")
    send("A", location=typed, to_sc="\uff22")
    assert Trade.objects.values_list("location", "to_sc").get() == (stored, "B")


@contextmanager
def before_the_upgrade():
    """Names are keyed as the first release keyed them. Afterwards the migration runs."""
    with pytest.MonkeyPatch.context() as patch:
        for module in ("trades.domain.matching", "trades.domain.screening", "validation.domain.outcomes"):
            patch.setattr(f"{module}.name_key", former_name_key)
        yield
    migration = import_module("trades.migrations.0007_look_alike_names")
    migration.key_names_as_they_look(apps, SimpleNamespace(connection=connection))


def sizes():
    rows = TradeHour.objects.values_list("trade__name", "from_mw", "to_mw")
    return {name: (from_mw, to_mw) for name, from_mw, to_mw in rows}


@pytest.fixture
def twins(market):
    with before_the_upgrade():
        agree(name=PLAIN, mw="10")
        agree(name=PASTED, mw="20")


def test_a_stored_side_meets_a_new_one_that_looks_the_same():
    with before_the_upgrade():
        send("A", name=PASTED)
    assert statuses(send("B", name=PLAIN)) == ["MT"]


@pytest.mark.parametrize("again", ["A", "B"])
@pytest.mark.parametrize("name", [PLAIN, PASTED, WIDE])
def test_stored_sides_that_missed_each_other_meet_when_either_is_sent_again(again, name):
    with before_the_upgrade():
        send("A", name=PASTED)
        send("B", name=PLAIN)
    send(again, name=name)
    assert set(sizes().values()) == {(10, 10), (None, None)}


def test_a_page_shows_stored_sides_that_missed_each_other(signed_in):
    with before_the_upgrade():
        send("A", name=PASTED)
        send("B", name=PLAIN)
    assert signed_in("B").get(Trade.objects.get(name=PASTED).get_absolute_url()).status_code == 200


def test_each_twin_is_replaced_by_its_own_spelling(twins):
    send("A", name=PASTED, mw="25")
    send("B", name=PLAIN, mw="15")
    assert sizes() == {PLAIN: (10, 15), PASTED: (25, 20)}


@pytest.mark.parametrize(("name", "other"), [(PLAIN, PASTED), (PASTED, PLAIN)])
def test_cancelling_a_twin_by_its_id_leaves_the_other(twins, signed_in, name, other):
    post(signed_in("B"), f"trades/{Trade.objects.get(name=name).pk}/cancel")
    assert sizes()[name][1] is None
    assert sizes()[other][1] is not None


def test_any_spelling_cancels_twins_one_at_a_time(twins):
    assert statuses(*(send("A", name=WIDE, action="cancel") for _ in range(3))) == ["CX", "CX", "RJ"]


def test_a_side_that_was_cancelled_can_return_to_its_twin(twins):
    send("B", name=PASTED, action="cancel")
    send("B", name=PASTED, mw="20")
    assert sizes() == {PLAIN: (10, 10), PASTED: (20, 20)}


def test_twins_from_two_sellers_are_told_apart():
    with before_the_upgrade():
        agree("A", "B", name=PLAIN)
        agree("C", "B", name=PASTED)
    send("B", from_sc="C", name=PLAIN, mw="30")
    assert sizes() == {PLAIN: (10, 10), PASTED: (10, 30)}


def test_search_finds_both_twins(twins, signed_in):
    assert len(get(signed_in("B"), "trades", search="DEAL 1")["results"]) == 2


def test_a_stored_phy_with_an_invisible_name_can_be_cancelled(signed_in):
    with before_the_upgrade():
        physical("A", "B", 10, "\u200b")
    post(signed_in("B"), f"trades/{Trade.objects.get().pk}/cancel")
    assert sizes() == {"\u200b": (10, None)}


def resales_of_twins():
    load("bids", f"DA,{DAY},1,G,100")
    load("schedules", f"DA,{DAY},1,,G,100")
    load("prices", "2026-07-15T07:00Z,NODE,DAM,LMP,10")
    physical("A", "B", 10, PLAIN)
    physical("A", "B", 20, PASTED)
    physical("B", "C", 30, "Small", depends_on=PLAIN)
    physical("B", "C", 30, "Large", depends_on=PASTED)


def test_open_resales_keep_their_own_twins():
    with before_the_upgrade():
        resales_of_twins()
    run_due_work(SETTLED)
    assert state("Small")[2] == 10
    assert state("Large")[2] == 20


def test_a_settled_date_stays_as_it_was():
    with before_the_upgrade():
        resales_of_twins()
        physical("B", "D", 5, "Missed", depends_on=WIDE)
        run_due_work(SETTLED)
    assert state("Missed")[0] == "I"
    assert verify(date.fromisoformat(DAY)) == []
    assert settle(date.fromisoformat(DAY), SETTLED) is None
    assert sorted(Line.objects.values_list("amount", flat=True)) == [100, 100, 200, 200]
