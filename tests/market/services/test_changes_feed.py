"""The feed from which a program keeps its own copy of its trades."""

import pytest

from tests.support import agree, get, row, send


def test_the_feed_gives_an_scs_own_changes_once(signed_in):
    buyer = signed_in("B")
    agree(name="BEFORE")
    since = get(buyer, "changes", since="now")["next_since"]
    send("A", name="OWN")
    send("A", to_sc="C", name="FOREIGN")

    page = get(buyer, "changes", since=since)

    assert [trade["name"] for trade in page["trades"]] == ["OWN"]
    assert get(buyer, "changes", since=page["next_since"])["changes"] == []


@pytest.mark.slow
def test_over_several_pages_it_gives_every_change_once_and_every_trade_that_it_touched(signed_in):
    buyer = signed_in("B")
    agree(name="BEFORE")
    since = get(buyer, "changes", since="now")["next_since"]
    send("A", *(row(line, name=f"BULK-{line}") for line in range(600)))
    for number in range(110):
        send("A", name=f"N{number}")
    send("A", to_sc="C", name="FOREIGN")
    pages = []
    while not pages or pages[-1]["has_more"]:
        pages.append(get(buyer, "changes", since=since))
        since = pages[-1]["next_since"]

    assert [len(page["changes"]) for page in pages] == [1, 100, 10]
    assert [len(page["trades"]) for page in pages] == [600, 100, 10]
    nothing_new = {"changes": [], "trades": [], "deals": [], "proposals": [], "next_since": since, "has_more": False}
    assert get(buyer, "changes", since=since) == nothing_new
