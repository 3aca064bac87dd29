"""Alerts to what the market clears. BG takes 200 MW of imports. U2 has a PMax of 300 MW and a base of 60."""

import pytest

from market.domain.codes import Feed
from market.domain.hours import Hour
from market.models import Notification
from market.services.corrections import mark_complete
from market.services.loading.kinds import Completes
from tests.ibaa.support import TRADE_DATE, load_table, part, send_bases, send_parts
from tests.support import MORNING, load_awards, load_schedules


@pytest.fixture(autouse=True)
def on_the_intertie(ibaa):
    load_table("resources", {"resource_id": "U2"}, {"resource_id": "CITY"}, subsystem="YS", intertie="BG")
    send_bases(U2=60, CITY=60)


def alerts():
    return list(Notification.objects.filter(sc=None).order_by("pk").values_list("title", flat=True))


def overload(use_mw):
    limit = "BG's import limit of 200 MW"
    return f"With what the market cleared, {limit} is passed on 2026-07-15, HE 1. Its use reaches {use_mw} MW."


@pytest.mark.parametrize("completes", [Completes.HOURS, Completes.NOTHING])
@pytest.mark.parametrize("in_market", ["DA", "RT"])
def test_a_schedule_that_overloads_alerts_the_admins(in_market, completes):
    load_schedules(market=in_market, resource_id="U2", mw=270, completes=completes)
    assert alerts() == [overload(210)]


def test_a_full_intertie_is_not_overloaded():
    load_schedules(resource_id="U2", mw=260)
    assert alerts() == []


def test_an_award_may_cause_the_overload():
    load_schedules(resource_id="U2", mw=260)
    load_awards(resource_id="U2", product="RUT", mw=15)
    assert alerts() == [overload(215)]


def test_only_a_changed_overload_is_told_again():
    for mw in (270, 270, 280):
        load_schedules(resource_id="U2", mw=mw)
    assert alerts() == [overload(210), overload(220)]


def test_an_overload_by_the_scs_own_schedules_is_not_blamed_on_the_market():
    send_parts(part("IMP", "IMPORT", 250))
    load_schedules(resource_id="U2", mw=60)
    assert alerts() == ["BG's import limit of 200 MW is passed on 2026-07-15, HE 1."]


def test_a_counterflow_that_did_not_clear_is_noticed_when_the_hour_is_marked_complete():
    send_parts(part("CITY", "PT", 30, scheduling_point="P1"), part("IMP", "IMPORT", 220))
    hours = [("DA", Hour(TRADE_DATE, 1))]
    mark_complete(feed=Feed.SCHEDULES, market_hours=hours, user=None, reason="All in", now=MORNING)
    assert alerts() == [overload(220)]
