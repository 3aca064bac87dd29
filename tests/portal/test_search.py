"""The search box finds what is the user's to see, and nothing by another SC's private fields."""

import pytest

from settlement.models import Statement
from settlement.services.invoicing import issue_due
from tests.settlement.billing import JULY_DUE, start_invoicing
from tests.support import DAY, agree, converted_trade, send, text_of
from tests.trades.deal_support import enter
from trades.models import Trade


def found(client, text, **more):
    """The addresses that a search finds, by kind."""
    reply = client.get("/search/", {"q": text, **more})
    return {group.kind: [hit.url for hit in group.hits] for group in reply.context["found"]}


def url_of(name):
    return Trade.objects.get(name=name).get_absolute_url()


@pytest.fixture
def seller(signed_in):
    return signed_in("A")


@pytest.mark.parametrize(
    "text", ["july-1", "ULY", f"july {DAY}", "7/15/2026 B", "2026-07 apn", "k-17", "DA APN “JULY-1” A → B at NP15"]
)
def test_a_trade_is_found_by_its_name_terms_date_or_reference(seller, text):
    send("A", name="JULY-1", reference="K-17")
    send("A", name="OTHER", to_sc="C", product="UCT", market="RT", location="", trade_date="2026-07-14", hour="20")

    assert found(seller, text)["trade"] == [url_of("JULY-1")]


def test_an_exact_number_comes_before_names_that_hold_it(seller):
    send("A", name="FIRST")
    number = Trade.objects.get().pk
    send("A", name=f"LOT-{number}")

    assert found(seller, f"trade {number}") == {"trade": [url_of("FIRST"), url_of(f"LOT-{number}")]}


def test_a_name_that_begins_with_a_kind_is_still_found(seller):
    send("A", name="Deal of the day")

    assert found(seller, "deal of the day")["trade"] == [url_of("Deal of the day")]


@pytest.mark.parametrize("reference", ["K-17", "Zürich", 'a"b', "(x+"])
@pytest.mark.parametrize("to_sc", ["B", "NOBODY"], ids=["accepted", "rejected"])
def test_a_submission_is_found_by_a_rows_reference(seller, reference, to_sc):
    sent = send("A", reference=reference, to_sc=to_sc)

    assert found(seller, reference)["submission"] == [sent.get_absolute_url()]


@pytest.mark.parametrize("text", ["reference", "%", "_", ".*", "\u200b", "9" * 30])
def test_a_search_is_only_text(seller, text):
    send("A", name="ONE")
    send("A", name="TWO", to_sc="NOBODY")

    assert found(seller, text) == {}


def test_the_counterpartys_reference_is_neither_matched_nor_shown(seller, signed_in):
    send("A", name="SHARED", reference="HIDDEN-1")
    deal = enter("A", name="SHARED-DEAL", reference="HIDDEN-2", start_date="2026-07-25").deal
    buyer = signed_in("B")

    assert found(seller, "hidden-2")["deal"] == [deal.get_absolute_url()]
    assert found(buyer, "hidden") == {}
    assert list(found(buyer, "shared")) == ["trade", "deal"]
    assert "HIDDEN" not in buyer.get("/search/?q=shared").text


def test_an_outsider_finds_nothing_by_name_or_number(signed_in):
    own, _ = agree(name="JULY")
    outsider = signed_in("D")

    for text in ("july", str(own.pk), f"trade {Trade.objects.get().pk}", "submissions", DAY):
        assert found(outsider, text) == {}, text


def test_statements_and_invoices_are_found_only_for_an_analyst(seller, signed_in):
    converted_trade()
    start_invoicing()
    issue_due(JULY_DUE)
    trader = signed_in("A", roles=["trader"], name="trader")

    assert found(seller, f"statement {DAY}") == {"statement": [Statement.objects.get(sc="A").get_absolute_url()]}
    assert list(found(seller, "202607-a")) == ["invoice"]
    assert found(seller, "202607-b") == {}
    assert found(trader, "202607-a") == {}
    assert found(trader, f"statement {DAY}") == {}
    assert trader.get("/search/?q=a&kind=invoice").status_code == 404


def test_a_long_list_is_cut_and_leads_to_the_rest(seller):
    for number in range(9):
        send("A", name=f"LOT-{number}")

    assert "See all the trades that fit" in text_of(seller.get("/search/?q=lot"))
    assert len(found(seller, "lot", kind="trade")["trade"]) == 9


@pytest.mark.parametrize(
    ("text", "error"),
    [("x" * 201, "at most 200 characters"), ("x " * 13, "at most 12 words"), ("\0", "Null characters")],
)
def test_a_search_past_a_limit_is_refused(seller, text, error):
    assert error in text_of(seller.get("/search/", {"q": text}))


@pytest.mark.parametrize("text", ['"july-1"', "'july-1'", "(july-1),", "july-1?"])
def test_quotes_and_brackets_around_a_word_are_ignored(seller, text):
    send("A", name="JULY-1")

    assert found(seller, text)["trade"] == [url_of("JULY-1")]


def test_whatever_is_listed_is_found_by_its_pasted_title(seller):
    converted_trade()
    start_invoicing()
    issue_due(JULY_DUE)
    enter("A", name="Late July nights", start_date="2026-07-25")
    listed = seller.get("/search/?q=2026-07").context["found"]
    assert [group.kind for group in listed] == ["trade", "deal", "submission", "statement", "invoice"]

    for kind, hits, _ in listed:
        assert hits[0].url in found(seller, hits[0].title).get(kind, []), hits[0].title
