"""A page says what an act would replace or take away, before it does it."""

import re
from decimal import Decimal
from html import unescape

import pytest

from tests.support import DAY, MORNING, as_sent, load_bids, member, physical, post, row, send, state, text_of
from tests.trades.deal_support import enter
from tests.trades.support import PHY, TERMS, WIDE_HEADER, seen, upload
from trades.models import Submission, Trade
from trades.queries.consequences import of_new_mw
from trades.services.dry_run import dry_run
from trades.services.intake import Batch

pytestmark = pytest.mark.usefixtures("market")


@pytest.fixture
def chain(market):
    """A sells B 50 MW, of which B sells C 30."""
    load_bids(mw=100)
    physical("A", "B", mw=50, name="AB")
    physical("B", "C", mw=30, name="BC", depends_on="AB")


def foreseen(sc_id, *rows, user=None, **options):
    found = dry_run([Batch(sc_id, rows)], user=user or member(sc_id), now=MORNING, **options)
    return [each.message for each in found.consequences]


def pick(client, sc_id, name, **terms):
    looked = seen(client, name, **terms)
    return f"{sc_id}:{looked['trade_id']}:{looked['version']}"


def confirmation_on(page):
    return re.search(r'name="confirmed" value="(\w+)"', page.text)[1]


def go_ahead(client, question):
    """Sends the question's form, as its button does."""
    form = question.text.partition('id="question"')[2]
    fields = {}
    for name, value in re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form):
        fields.setdefault(name, []).append(unescape(value))
    return client.post(re.search(r'action="([^"]*)"', form)[1], fields)


def test_a_purchase_from_another_seller_is_named():
    send("B", name="N", hour="1-3")

    [message] = foreseen("B", row(name="N", from_sc="C", hour="2-9"))

    assert "from A, DA APN “N” A → B at NP15, would be replaced by one from C in HE 2-3 of 2026-07-15" in message


def test_a_cancel_that_names_another_seller_says_what_it_would_hit():
    send("B", name="N")

    [message] = foreseen("B", row(name="N", from_sc="C", action="cancel", mw=""))

    assert "A → B at NP15, would be cancelled" in message


def test_new_mw_with_the_same_seller_have_no_consequence():
    send("B", name="N")

    assert foreseen("B", row(name="N", from_sc="a", mw="12")) == []


def test_rows_that_all_or_nothing_would_reject_have_no_consequence():
    send("B", name="N")

    assert foreseen("B", row(name="N", from_sc="C"), row(2, mw="bad"), all_or_nothing=True) == []


@pytest.mark.parametrize(
    ("change", "reason"),
    [({"action": "cancel", "mw": ""}, "would be cancelled"), ({"mw": "60"}, "would be unmatched")],
)
def test_a_resale_that_would_lose_its_supply_is_named(chain, change, reason):
    [message] = foreseen("B", row(name="AB", **PHY, **change))

    assert f"“BC” B → C at G would lose supply in HE 1 of 2026-07-15: the purchase “AB” {reason}" in message


def test_a_purchase_sent_again_as_it_is_loses_nothing(chain):
    assert foreseen("B", row(name="AB", mw="50", **PHY)) == []


def test_a_resale_that_is_cancelled_with_its_purchase_is_not_named(chain):
    cancel = {"action": "cancel", "mw": "", **PHY}

    assert foreseen("B", row(name="AB", **cancel), row(2, name="BC", from_sc="B", to_sc="C", **cancel)) == []


def test_a_seller_is_not_told_of_its_buyer_s_resale(chain):
    assert foreseen("A", row(name="AB", action="cancel", mw="", **PHY)) == []


def test_a_user_of_both_scs_is_told_of_the_buyer_s_resale(chain):
    [message] = foreseen("A", row(name="AB", action="cancel", mw="", **PHY), user=member("A", "B"))

    assert "“BC”" in message


def test_new_mw_for_both_sides_that_cover_the_resale_lose_nothing(chain):
    assert of_new_mw(Trade.objects.get(name="AB"), {1: Decimal(30)}, member("B")) == []


def test_new_mw_for_both_sides_below_the_resale_are_named(chain):
    [found] = of_new_mw(Trade.objects.get(name="AB"), {1: Decimal(29)}, member("B"))

    assert "would fall to 29 MW, and you have sold 30 MW from it" in found.message


@pytest.mark.parametrize("asked", [{"do": "cancel"}, {"do": "amend", "mw": "40"}])
class TestBulkActs:
    def test_it_asks_and_sends_nothing(self, chain, signed_in, asked):
        client, before = signed_in("B"), Submission.objects.count()

        question = client.post("/trades/act/", asked | {"pick": pick(client, "B", "AB")})

        assert "“BC” B → C at G would lose supply" in text_of(question)
        assert Submission.objects.count() == before

    def test_going_ahead_does_it_and_leads_back(self, chain, signed_in, asked):
        client = signed_in("B")
        question = client.post("/trades/act/", asked | {"pick": pick(client, "B", "AB")}, HTTP_REFERER="/trades/")

        reply = go_ahead(client, question)

        assert state("BC").status == "CI"
        assert reply.url == "/trades/"

    def test_it_asks_again_if_more_is_at_stake_by_then(self, chain, signed_in, asked):
        client = signed_in("B")
        question = client.post("/trades/act/", asked | {"pick": pick(client, "B", "AB")})
        physical("B", "D", mw=5, name="BD", depends_on="AB")

        reply = go_ahead(client, question)

        assert "“BD”" in text_of(reply)
        assert state("BC").status == "CV"

    def test_an_ordinary_act_is_one_click(self, chain, signed_in, asked):
        client = signed_in("B")

        client.post("/trades/act/", asked | {"pick": pick(client, "B", "BC")})

        assert state("BC").status == "U"


def test_cancelling_on_the_trade_s_page_asks_first(chain, signed_in):
    client = signed_in("B")

    question = client.post(f"/trades/{Trade.objects.get(name='AB').pk}/cancel/", {"sc_id": "B", "hours": ["1"]})
    before = state("AB").status
    go_ahead(client, question)

    assert before == "CV"
    assert state("AB").status == "U"


def test_taking_theirs_says_that_a_resale_rests_on_the_side_that_gives_way(signed_in):
    send("B", name="Deal 1", **PHY)
    send("A", name="Deal1", **PHY)
    physical("B", "C", mw=10, name="BC", depends_on="Deal 1")
    client = signed_in("B")
    mine = pick(client, "B", "Deal 1").removeprefix("B:")

    question = client.post(
        "/trades/act/", {"do": "accept", "compared": "", "pick": f"{pick(client, 'B', 'Deal1')}:{mine}"}
    )

    assert "the purchase “Deal 1” would be cancelled" in text_of(question)


class TestTheEntryForm:
    """B buys N from A, and types N from C."""

    TYPED = row(hour="", mw="", name="N", from_sc="C").as_json() | {f"mw-{DAY}-1": "5"}

    @pytest.fixture
    def client(self, signed_in):
        send("B", name="N")
        return signed_in("B")

    def test_submit_with_no_check_first_says_it_and_sends_nothing(self, client):
        page = client.post("/trades/new/", self.TYPED | {"do": "submit"})

        assert "would be replaced by one from C" in text_of(page)
        assert Submission.objects.count() == 1

    def test_after_a_check_submit_is_one_click(self, client):
        checked = client.post("/trades/new/", self.TYPED | {"do": "check"})

        client.post("/trades/new/", self.TYPED | {"do": "submit", "confirmed": confirmation_on(checked)})

        assert Submission.objects.count() == 2


class TestAnUpload:
    """B's file buys N from C."""

    @pytest.fixture
    def client(self, signed_in):
        return signed_in("B")

    @pytest.fixture
    def path(self, client):
        return f"/uploads/{upload(client, f'{WIDE_HEADER}APN,DA,{DAY},C,B,NP15,N,5,,,')['id']}/"

    def test_what_the_preview_said_is_not_asked_again(self, client, path):
        send("B", name="N")

        client.post(path, {"confirmed": confirmation_on(client.get(path))})

        assert Submission.objects.count() == 2

    def test_what_came_to_stand_after_the_preview_is_asked(self, client, path):
        client.get(path)
        send("B", name="N")

        question = client.post(path)

        assert "would be replaced by one from C" in text_of(question)
        assert Submission.objects.count() == 1

    def test_making_deals_of_its_rows_names_the_resales_that_would_lose_supply(self, client):
        rows = f"{','.join(TERMS)},end_date,hour,mw\nPHY,DA,{DAY},A,B,G,X,2026-08-31,2,9"
        enter("B", product="PHY", location="G", name="X", hours="1-2", start_date=DAY, end_date="2026-08-31")
        physical("B", "D", mw=5, name="BD", depends_on="X")

        question = client.post(f"/uploads/{upload(client, rows)['id']}/", {"as_deals": ""})

        assert "“BD” B → D at G would lose supply" in text_of(question)


def test_the_api_s_dry_run_says_the_same(chain, signed_in):
    cancel = row(name="AB", action="cancel", mw="", **PHY)

    [found] = post(signed_in("B"), "submissions/dry-run", rows=[as_sent(cancel)]).json()["consequences"]

    assert found["kind"] == "RESALE_LOSES_SUPPLY"
    assert found["trade_id"] == Trade.objects.get(name="BC").pk
    assert [found["message"]] == foreseen("B", cancel)


def test_accepting_a_proposal_below_what_is_resold_asks_first(chain, signed_in):
    proposal = post(signed_in("A"), f"trades/{Trade.objects.get(name='AB').pk}/proposals", mw="20").json()
    client = signed_in("B")

    question = client.post(f"/proposals/{proposal['id']}/accept/", {"sc_id": "B"})
    before = state("BC").supported_mw
    go_ahead(client, question)

    assert "would fall to 20 MW, and you have sold 30 MW" in text_of(question)
    assert before == 30
    assert state("BC").supported_mw == 20
