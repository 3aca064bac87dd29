"""The admin's forms, in a browser."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from market.models import User
from tests.journeys.test_every_page import AXE_OPTIONS
from tests.support import member

pytestmark = pytest.mark.slow


@pytest.fixture
def operator(visit):
    user = member("A")
    User.objects.update(is_staff=True, is_superuser=True)
    return user


@pytest.mark.parametrize("form", ["market/coordinator/A/change", "market/user/{pk}/change", "ibaa/factorset/add"])
def test_axe_finds_nothing_in_a_form_with_an_inline(visit, operator, form):
    page = visit(f"/admin/{form.format(pk=operator.pk)}/", user=operator)
    page.get_by_label(", row 1").first.wait_for(state="attached")

    found = Axe().run(page, options=AXE_OPTIONS).response["violations"]

    assert [(each["id"], each["nodes"][0]["html"]) for each in found] == []


def test_a_row_that_is_added_to_an_inline_is_named_too(visit, operator):
    page = visit("/admin/market/coordinator/A/change/", user=operator)

    page.get_by_text("Add another Membership").click()

    expect(page.get_by_role("checkbox", name="Trader, row 3")).to_be_visible()
