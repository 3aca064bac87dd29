"""A change of master data and a submission at once, with the lock on the rules and as a control without it."""

import pytest

from tests.production.support import on_postgresql, overlap
from tests.support import load_locations, send

pytestmark = [pytest.mark.usefixtures("shared_market"), on_postgresql]


def end_the_hub():
    return load_locations(location="NP15", kind="PNODE")


def test_a_change_counts_the_side_that_it_crossed(guarded):
    _, loaded = overlap(lambda: send("A"), end_the_hub)

    assert ("1 standing side" in loaded.summary) == guarded


def test_a_side_is_screened_by_the_change_that_it_crossed(guarded):
    _, sent = overlap(end_the_hub, lambda: send("A"))

    assert sent.rejected_hours == (1 if guarded else 0)
