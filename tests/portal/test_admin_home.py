"""The admin's home page: the checklist, the operator's day, and the models by task."""

from datetime import timedelta

import pytest
from django.contrib import admin
from django.core import mail

from market.models import Delivery, Heartbeat, Notification, QueuedFile, RuleSet, User
from market.services.stages import run_due_work
from portal.tasks import empty_outbox, load_files, sweep, tick
from tests.market.support import operator_client
from tests.settlement.billing import dispute
from tests.support import (
    DA_CLOSE,
    DAY,
    MORNING,
    SETTLED,
    agree,
    at,
    converted_trade,
    load_bids,
    member,
    physical,
    text_of,
)
from tests.trades.receiving.support import received


def steps(client):
    return {step.title: step for step in client.get("/admin/").context["checklist"].steps}


def attention(client):
    return [(item.state, item.text) for item in client.get("/admin/").context["attention"]]


def run_the_workers():
    for task in (tick, sweep, empty_outbox, load_files):
        task()


@pytest.fixture
def running(market):
    run_the_workers()


def test_a_new_install_has_only_its_rule_set_and_each_step_has_a_link(admin_client, settings):
    settings.SENDS_EMAIL = False

    found = steps(admin_client)

    assert [title for title, step in found.items() if step.is_done] == ["Rule set"]
    assert all(step.links for step in found.values())


def test_every_link_of_the_checklist_opens(market, admin_client):
    links = {link.url for step in steps(admin_client).values() for link in step.links}

    assert {admin_client.get(url).status_code for url in links} == {200}


def test_the_steps_follow_the_data(running, admin_client):
    converted_trade()

    assert [title for title, step in steps(admin_client).items() if not step.is_done] == ["Users", "Invoices"]


def test_with_no_rule_set_in_force_the_checklist_says_what_applies(admin_client):
    RuleSet.objects.update(effective_from=None)

    assert "the tariff's defaults apply" in steps(admin_client)["Rule set"].says


def test_a_user_who_has_yet_to_choose_a_password_does_not_count(market, admin_client):
    for sc_id in ("A", "B", "C", "D", "E", "OLD"):
        member(sc_id)
    User.objects.filter(username="user-of-B").update(password="!none")

    assert steps(admin_client)["Users"].says.startswith("Nobody can sign in yet for B.")


def test_a_quiet_day_needs_no_attention(running, admin_client):
    assert attention(admin_client) == []


def test_a_failing_job_comes_before_one_that_is_late(running, admin_client):
    Heartbeat.objects.filter(job="clock").update(ended_at=MORNING - timedelta(days=999))
    Heartbeat.objects.filter(job="outbox").update(failure="It broke")

    failed, late = attention(admin_client)

    assert failed == ("failed", "E-mail and webhooks: It broke")
    assert late[1].endswith(": the clock.")


def test_a_close_is_late_until_it_runs_and_then_waits_for_its_feed(running, admin_client, set_clock):
    physical("A", "B", mw=10, name="AB")
    set_clock(at("07-14 12:05"))
    assert ("late", f"DA {DAY} HE 1: Close was due at 2026-07-14 12:00 PDT.") in attention(admin_client)

    run_due_work(DA_CLOSE)
    waits = f"DA {DAY} HE 1: final validation waits for the DA bids to be marked complete."
    assert attention(admin_client) == [("waiting", waits)]


def test_statements_are_late_until_they_are_made_and_then_their_held_lines_wait(running, admin_client, set_clock):
    agree()
    run_due_work(at("07-14 14:00"))
    set_clock(at("07-16 02:00"))
    assert attention(admin_client) == [("late", f"The statements for {DAY} were due at 2026-07-16 01:00 PDT.")]

    run_due_work(SETTLED)
    [held] = admin_client.get("/admin/").context["attention"]
    assert held.text.startswith(f"{DAY}: lines are held in 2 statements")
    assert admin_client.get(held.links[0].url).context["cl"].result_count == 1


def test_submissions_files_and_deliveries_that_are_stuck_each_have_a_link(running, admin_client, admin_user, set_clock):
    received("A")
    QueuedFile.objects.create(name="p.zip", user=admin_user, received_at=MORNING, state="refused", messages=["Bad."])
    news = Notification.objects.create(sc_id="A", created_at=MORNING)
    Delivery.objects.create(notification=news, user=admin_user, state="failed")
    set_clock(at("07-14 09:05"))

    items = admin_client.get("/admin/").context["attention"]

    assert [item.state for item in items] == ["failed", "failed", "late"]
    assert [admin_client.get(item.links[0].url).context["cl"].result_count for item in items] == [1, 1, 1]


def test_the_next_closes_say_which_hours_lack_their_feed_and_who_would_wait(market, admin_client):
    load_bids(hour=1, mw=10)
    physical("A", "B", mw=10, name="AB", hour="1-2")

    found = {each.title: each for each in admin_client.get("/admin/").context["deadlines"]}

    assert {title: each.at for title, each in found.items()} == {
        "RT close": at("07-14 09:15"),
        "RT confirmation": at("07-14 09:30"),
        "DA close": at("07-14 12:00"),
        "DA confirmation": at("07-14 13:00"),
    }
    assert found["DA close"].lacking == "2-24"
    assert found["DA close"].physical == 1
    assert found["RT close"].physical == 0


def test_an_open_dispute_is_listed_only_for_those_who_may_see_disputes(market, admin_client):
    converted_trade()
    raised = dispute(now=SETTLED)

    assert f"{raised} by A" in text_of(admin_client.get("/admin/"))
    assert "Dispute" not in text_of(operator_client("market.view_markethour").get("/admin/"))


def test_an_operator_sees_only_what_the_permissions_allow(market):
    page = operator_client("market.view_location").get("/admin/")

    assert [step.title for step in page.context["checklist"].steps] == ["Locations"]
    assert page.context["checklist"].steps[0].links == []
    assert page.context["shortcuts"] == []
    assert "Needs attention" not in page.text
    assert "Next on the clock" not in page.text


def test_each_model_is_in_one_group_and_only_the_ibaas_and_plugins_stay_with_their_apps(admin_client):
    groups = admin_client.get("/admin/").context["app_list"]
    models = [entry["model"] for group in groups for entry in group["models"]]

    assert sorted(models, key=str) == sorted(admin.site._registry, key=str)
    assert {group["app_label"] for group in groups if "#" not in group["app_url"]} <= {
        "ibaa",
        "convergence",
        "priorities",
    }


def test_the_test_message_goes_to_the_operator(admin_client, admin_user):
    admin_client.post("/admin/servers/")

    assert [each.to for each in mail.outbox] == [[admin_user.email]]


def test_a_mail_servers_refusal_is_shown(admin_client, monkeypatch):
    def refuse(*_):
        raise OSError("Connection refused")

    monkeypatch.setattr("portal.admin_home.views.send_mail", refuse)

    assert "Nothing was sent: Connection refused." in text_of(admin_client.post("/admin/servers/", follow=True))


def test_the_page_on_workers_and_e_mail_needs_the_operations_permission(db):
    assert operator_client("market.view_location").post("/admin/servers/").status_code == 403


def test_the_link_of_a_waiting_stage_marks_only_the_hours_that_wait(running, admin_client, set_clock):
    physical("A", "B", mw=10, name="AB", hour="7-9")
    run_due_work(DA_CLOSE)
    set_clock(DA_CLOSE)

    [waits] = admin_client.get("/admin/").context["attention"]

    form = admin_client.get(waits.links[-1].url).context["form"]
    assert form.initial == {"feed": "bids", "market": "DA", "trade_date": DAY, "hours": "7-9"}


def test_one_who_sees_only_some_steps_is_not_told_that_scs_can_trade(db):
    text = text_of(operator_client("market.add_sourcefile").get("/admin/"))

    assert "First feeds" in text
    assert "SCs can trade" not in text
