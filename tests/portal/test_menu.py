"""The main menu shows each user what their roles and resources make useful."""

from dataclasses import replace

import pytest
from django.apps import apps

from intersc.declaring import Plugin
from intersc.host import install
from market.models import Receipt, User
from market.reports.pages import sections
from portal.menu import account_group, work_groups
from tests.plugins.priorities.support import needs_plugin
from tests.support import MORNING, html_of, member

pytestmark = pytest.mark.usefixtures("market")
PRIORITIES = "Exports"


def groups_of(user):
    return {group.title: group for group in work_groups(user)}


def labels(links):
    return [link.label for link in links]


@pytest.mark.parametrize(
    ("roles", "titles"),
    [
        ([], ["Trading", "Market"]),
        (["trader"], ["Trading", "Market"]),
        (["settlement_analyst"], ["Trading", "Settlement", "Market"]),
    ],
)
def test_the_groups_follow_the_roles(roles, titles):
    assert list(groups_of(member("A", roles=roles))) == titles


def test_a_viewer_is_offered_no_upload():
    assert labels(groups_of(member("A", roles=[]))["Trading"].links) == ["Trades", "Deals", "Submissions"]


def test_only_an_sc_admin_is_offered_the_users():
    assert "Users" in labels(account_group(member("A", roles=["sc_admin"])).links)
    assert "Users" not in labels(account_group(member("B")).links)


@needs_plugin
def test_an_sc_with_no_such_business_can_still_reach_each_section():
    market = groups_of(member("C", roles=["trader"]))["Market"]

    assert market.links == []
    assert labels(market.unused) == ["Resources", "IBAAs", PRIORITIES]


@needs_plugin
def test_an_export_resource_brings_its_section_forward_for_its_sc_alone():
    intertie_resources = apps.get_model("priorities", "IntertieResource").objects
    intertie_resources.create(code="OUT", sc_id="C", direction="EXPORT", intertie="TIE")

    assert labels(groups_of(member("C"))["Market"].links) == [PRIORITIES]
    assert labels(groups_of(member("D"))["Market"].links) == []


@needs_plugin
def test_a_row_about_a_resource_is_the_business_of_that_resources_sc():
    apps.get_model("priorities", "GeneratorFlags").objects.create(code="G")

    assert labels(groups_of(member("A"))["Market"].links) == ["Resources", PRIORITIES]
    assert labels(groups_of(member("E"))["Market"].links) == ["Resources"]


def test_sending_a_sections_sheet_is_business_in_it():
    Receipt.objects.create(kind="ibaa_schedules", sc_id="C", received_at=MORNING, rows=[], summary="")

    assert labels(groups_of(member("C"))["Market"].links) == ["IBAAs"]


@needs_plugin
def test_a_section_that_declares_no_business_is_shown_to_everyone(monkeypatch):
    monkeypatch.setitem(sections._entries, "priorities", replace(sections["priorities"], business=()))

    assert labels(groups_of(member("C"))["Market"].links) == [PRIORITIES]


def test_an_operator_has_every_section_and_no_trading():
    groups = groups_of(User.objects.create(username="iso", is_staff=True, is_superuser=True))

    assert list(groups) == ["Market"]
    assert len(groups["Market"].links) == len(list(sections))


def test_a_plugin_whose_business_names_no_owner_is_refused():
    with pytest.raises(TypeError, match="User cannot show an SC's business"):
        install("odd", "Odd", Plugin(business=[User]))


def test_the_menu_takes_one_query(django_assert_num_queries):
    user = member("A", "B")
    assert user.sc_ids == ["A", "B"]

    with django_assert_num_queries(1):
        work_groups(user)


def test_a_page_marks_its_group(signed_in):
    assert '<summary aria-current="true">Settlement' in html_of(signed_in("A").get("/disputes/missing/"))
