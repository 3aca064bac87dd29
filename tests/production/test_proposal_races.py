"""Two people who answer a proposal, or change its trade or deal, at the same moment. The control has no locks."""

import pytest

from market.models import Notification
from tests.production.support import on_postgresql, overlap
from tests.support import agree, get, post, send, sides
from tests.trades.deal_support import agree_deal, dealer, july, own_mw
from tests.trades.parties.support import propose, trade_path
from trades.models import Deal, Submission
from trades.services.deals import DealChange, change_deal

pytestmark = [on_postgresql, pytest.mark.usefixtures("shared_market")]


@pytest.fixture
def seller(signed_in):
    return signed_in("A")


@pytest.fixture
def buyer(signed_in):
    return signed_in("B")


@pytest.fixture(params=["trade", "deal"])
def proposal(request, seller):
    """A's proposal of 20 MW in place of 10."""
    if request.param == "trade":
        agree(name="JULY")
        return propose(seller, trade_path("JULY"), mw="20")
    return propose(seller, f"deals/{agree_deal(end_date='2026-07-15')[0].pk}", mw="20")


def test_a_proposal_that_is_being_withdrawn_is_not_accepted(guarded, proposal, seller, buyer):
    _, late = overlap(lambda: post(seller, f"{proposal}/withdraw"), lambda: post(buyer, f"{proposal}/accept"))

    assert late.status_code == (409 if guarded else 200)
    assert own_mw("A", 15) == {1: 10 if guarded else 20}


def test_a_proposal_that_is_being_accepted_is_not_withdrawn(guarded, proposal, seller, buyer):
    overlap(lambda: post(buyer, f"{proposal}/accept"), lambda: post(seller, f"{proposal}/withdraw"))

    assert get(seller, proposal)["state"] == ("accepted" if guarded else "withdrawn")
    assert own_mw("A", 15) == own_mw("B", 15) == {1: 20}


def test_two_colleagues_accept_once(guarded, proposal, buyer, signed_in):
    # One uses the page, because two API calls of one SC would already queue at its rate limit.
    colleague = signed_in("B", name="colleague")
    overlap(lambda: post(buyer, f"{proposal}/accept"), lambda: colleague.post(f"/{proposal}/accept/"))

    assert Submission.objects.count() == (4 if guarded else 6)
    assert Notification.objects.filter(sc="A", title__contains="was accepted").count() == (1 if guarded else 2)


def test_of_two_crossed_proposals_one_is_accepted(guarded, seller, buyer):
    agree(name="N")
    sellers, buyers = propose(seller, mw="20"), propose(buyer, mw="30")
    _, late = overlap(lambda: post(buyer, f"{sellers}/accept"), lambda: post(seller, f"{buyers}/accept"))

    assert late.status_code == (409 if guarded else 200)
    assert sides("N") == {1: 20 if guarded else 30}


def test_an_accept_does_not_undo_the_amendment_that_it_crossed(guarded, seller, buyer):
    agree(name="N")
    proposal = propose(seller, mw="20")
    _, late = overlap(lambda: send("A", name="N", mw="5"), lambda: post(buyer, f"{proposal}/accept"))

    assert late.status_code == (409 if guarded else 200)
    assert sides("N") == {1: 5 if guarded else 20}


def test_an_accept_does_not_undo_the_change_of_a_deal_that_it_crossed(guarded, seller, buyer):
    deal, _ = agree_deal(start_date="2026-07-25")
    proposal = propose(seller, f"deals/{deal.pk}", mw="20")
    overlap(
        lambda: change_deal(dealer("A"), deal, DealChange(july(25), mw="5")),
        lambda: post(buyer, f"{proposal}/accept"),
    )

    assert [period.mw for period in Deal.objects.get(pk=deal.pk).periods] == [5 if guarded else 20]


def test_a_decline_does_not_cover_the_terms_that_it_crossed(guarded, buyer):
    send("A", name="N")
    path = trade_path()
    seen = get(buyer, path)["version"]
    _, late = overlap(
        lambda: send("A", name="N", mw="5"), lambda: post(buyer, f"{path}/decline", reason="No", version=seen)
    )

    assert late.status_code == (409 if guarded else 201)
