"""A page shows no other SC's rows, whatever its author returns them in."""

from collections import deque
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple

import pytest
from django.core.exceptions import PermissionDenied
from rest_framework.test import APIRequestFactory, force_authenticate

from intersc.interface import Page, Scope, table
from market.api.reports import _page_view
from market.reports.pages import Section
from market.views.reports import report
from tests.support import DAY, SETTLED, member


@dataclass(frozen=True)
class Fee:
    sc_id: str
    what: str


class FeeTuple(NamedTuple):
    sc_id: str
    what: str


@dataclass(frozen=True, slots=True)
class Holder:
    held: Any


OWN, OTHER = Fee("A", "mine"), Fee("B", "secret")


def shown(held, sc_id="A"):
    return Page("fees", "Fees", lambda scope: Holder(held)).report(Scope(sc_id, SETTLED.date(), SETTLED)).held


@pytest.mark.parametrize(
    "container", [list, tuple, set, frozenset, deque, iter, lambda rows: dict(enumerate(rows)).values()]
)
def test_any_collection_is_screened(container):
    assert list(shown(container([OWN, OTHER]))) == [OWN]


@pytest.mark.parametrize("row", [FeeTuple, SimpleNamespace, dict])
def test_any_row_is_screened(row):
    own = row(sc_id="A", what="mine")
    assert shown([own, row(sc_id="B", what="secret")]) == [own]


@pytest.mark.parametrize(
    ("held", "expected"),
    [
        (OTHER, None),
        ({"A": OWN, "B": OTHER}, {"A": OWN}),
        ({"A": [OWN], "B": [OTHER]}, {"A": [OWN]}),
        ({OWN: 1, OTHER: 2}, {OWN: 1}),
        ([Holder(([OWN, OTHER],))], [Holder(([OWN],))]),
        (SimpleNamespace(rows=[OWN, OTHER]), SimpleNamespace(rows=[OWN])),
        ([Fee("a", "mine"), Fee("", "anyone's")], [Fee("a", "mine"), Fee("", "anyone's")]),
    ],
)
def test_nested_rows_are_screened(held, expected):
    assert shown(held) == expected


def test_the_iso_sees_every_row_of_a_generator():
    assert shown(iter([OWN, OTHER]), sc_id=None) == [OWN, OTHER]


def test_rows_that_the_plugin_keeps_are_left_whole_for_the_next_sc():
    kept = [OWN, OTHER]
    shown(kept)
    assert shown(kept, sc_id="B") == [OTHER]


@pytest.mark.parametrize("held", [lambda: [OTHER], object(), [{"sc_id": ["B"]}]])
def test_what_cannot_be_checked_is_refused(held):
    with pytest.raises(TypeError, match="page"):
        shown(held)


def test_a_report_that_is_itself_another_scs_is_refused():
    with pytest.raises(PermissionDenied):
        Page("fees", "Fees", lambda scope: OTHER).report(Scope("A", SETTLED.date(), SETTLED))


@dataclass
class Fees:
    rows: tuple[FeeTuple, ...] = table("Fees")


def read(scope) -> Fees:
    return Fees((FeeTuple("A", "mine"), FeeTuple("B", "secret")))


PAGE = Page("model", "Fees", read)
SECTION = Section("ibaa", "Fees", [PAGE])  # it borrows a route that exists


@pytest.mark.parametrize("query", [{}, {"download": "rows"}], ids=["page", "download"])
def test_the_page_and_its_download_are_screened(market, rf, query):
    request = rf.get("/", {"trade_date": DAY, **query})
    request.user, request.session = member("A"), {}
    text = report(request, SECTION, PAGE).getvalue().decode()
    assert "mine" in text
    assert "secret" not in text


def test_the_api_is_screened(market):
    request = APIRequestFactory().get("/", {"trade_date": DAY})
    force_authenticate(request, member("A"))
    assert list(_page_view(SECTION, PAGE)(request).data["rows"]) == [{"sc_id": "A", "what": "mine"}]
