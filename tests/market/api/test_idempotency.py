"""A request with an Idempotency-Key is done once."""

from market.models import Membership
from tests.support import as_sent, post, row, send
from trades.models import Submission

ROW = as_sent(row())
KEY = {"Idempotency-Key": "k-1"}


def submit(client, *rows):
    return post(client, "submissions", KEY, rows=list(rows))


def test_a_key_sent_again_gets_the_first_answer_and_changes_nothing(signed_in):
    seller = signed_in("A")
    first = submit(seller, ROW)
    send("B")

    again = submit(seller, dict(reversed(ROW.items())))

    assert again.status_code == 201
    assert again.json() == first.json()
    assert again["Idempotent-Replayed"] == "true"
    assert Submission.objects.filter(sc="A").count() == 1


def test_a_refused_request_does_not_use_up_its_key(signed_in):
    seller = signed_in("A")

    assert submit(seller).status_code == 400
    assert submit(seller, ROW).status_code == 201


def test_a_key_cannot_be_used_for_another_request(signed_in):
    seller = signed_in("A")
    submit(seller, ROW)

    reply = submit(seller, ROW, ROW)

    assert reply.json()["code"] == "idempotency_key_reused"
    assert Submission.objects.filter(sc="A").count() == 1


def test_another_user_may_use_the_same_key(signed_in):
    submit(signed_in("A"), ROW)

    assert submit(signed_in("B"), ROW).json()["submitter"] == "B"


def test_a_user_who_has_gained_an_sc_still_gets_the_first_answer(signed_in):
    seller = signed_in("A")
    first = submit(seller, ROW)
    Membership.objects.create(user=seller.user, sc_id="C")

    assert submit(seller, ROW).json() == first.json()


def test_a_user_who_has_left_the_sc_learns_only_that_it_was_done(signed_in):
    seller = signed_in("A")
    submit(seller, ROW)
    Membership.objects.create(user=seller.user, sc_id="C")
    Membership.objects.filter(sc="A").delete()

    assert "done already" in submit(seller, ROW).json()["message"]
