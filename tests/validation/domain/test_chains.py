from decimal import Decimal

from trades.domain.codes import CutCause
from validation.domain.chains import Link, support

DEPTH = 10_000


def link(seller, buyer, *, is_root=False):
    return Link(from_sc=str(seller), to_sc=str(buyer), name="x", depends_on="x", is_root=is_root, ask_mw=Decimal(10))


def test_a_cut_reaches_the_end_of_a_chain_10000_deep():
    chain = [link(number, number + 1, is_root=number == 0) for number in range(DEPTH)]

    last = support(chain, Decimal(4), CutCause.BID)[-1]

    assert last.mw == 4
    assert last.cause == CutCause.UPSTREAM


def test_a_circle_of_10000_gets_nothing():
    circle = [link(number, (number + 1) % DEPTH) for number in range(DEPTH)]

    found = support(circle, Decimal(4), CutCause.BID)

    assert {each.mw for each in found} == {0}
    assert {each.cause for each in found} == {CutCause.CIRCLE}
