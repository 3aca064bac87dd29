"""Who is told, and of what."""

from market.models import Membership, Notification
from market.services.outbox.delivering import deliver_due
from market.services.stages import run_due_work
from tests.support import DAY, agree, at, converted_trade, load_bids, member, physical, post, send


def test_email_goes_by_role_and_choice_to_those_who_are_still_members(signed_in, mailoutbox):
    member("A", roles=["trader"], name="trader")
    member("A", roles=["settlement_analyst"], name="analyst")
    member("A", name="leaver")
    post(signed_in("A", name="quiet"), "email-choices", emails="none")
    converted_trade()
    Membership.objects.filter(user__username="leaver").delete()
    deliver_due(at("07-17 00:00"))
    converted, statement = "[InterSC] A: 1 hour modified", f"[InterSC] A: Statement for {DAY}, version 1"

    assert sorted((*each.to, each.subject) for each in mailoutbox) == [
        ("analyst@example.com", converted),
        ("analyst@example.com", statement),
        ("trader@example.com", converted),
    ]
    assert "40 MW converted to the hub" in mailoutbox[0].body
    assert "https://portal.example/trades/" in mailoutbox[0].body


def test_both_scs_are_reminded_once_of_what_is_unmatched_or_cut(market):
    load_bids(mw=50)
    physical("A", "B", mw=100, name="CUT")
    send("A", to_sc="C", hour="1-3")
    agree("D", "E")
    reminders = Notification.objects.filter(topic="reminder").order_by("sc")
    run_due_work(at("07-14 10:59"))
    assert not reminders.exists()

    for minute in ("00", "01", "59"):
        run_due_work(at(f"07-14 11:{minute}"))
    close = "DA closes at 2026-07-14 12:00 PDT"
    assert list(reminders.values_list("sc", "title")) == [
        ("A", f"{close}: 3 hours unmatched, 1 hour conditionally modified"),
        ("B", f"{close}: 1 hour conditionally modified"),
        ("C", f"{close}: 3 hours unmatched"),
    ]
