"""The question before an act that would take something away, in a browser."""

import pytest
from playwright.sync_api import expect

from tests.support import load_bids, physical, state


@pytest.fixture
def question(visit):
    """B has ticked its purchase in the blotter and asked for new MW, though a resale rests on it."""
    load_bids(mw=100)
    physical("A", "B", mw=50, name="AB")
    physical("B", "C", mw=30, name="BC", depends_on="AB")
    page = visit("/trades/", "B")
    page.get_by_role("row").filter(has_text="AB").get_by_role("checkbox").check()
    page.get_by_label("New MW").fill("40")
    page.get_by_role("button", name="Amend", exact=True).click()
    expect(page.locator("#question")).to_contain_text("would lose supply")
    return page


def test_going_ahead_amends_the_purchase(question):
    question.get_by_role("button", name="Go ahead").click()

    expect(question.locator("#messages")).to_contain_text("Amended: 1 hour")
    assert state("BC").status == "CI"


def test_leaving_it_changes_nothing(question):
    question.get_by_role("button", name="Leave it").click()

    expect(question.locator("#question")).to_have_count(0)
    assert state("BC").status == "CV"
