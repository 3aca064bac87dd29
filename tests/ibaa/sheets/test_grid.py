"""Schedules in the hourly grid."""

import pytest

from ibaa.models import SchedulePart
from market.models import MarketHour, Receipt
from tests.ibaa.support import part, send_parts
from tests.support import DAY, at, text_of

pytestmark = pytest.mark.usefixtures("ibaa")


def line(mw_by_hour, **terms):
    return {"resource_id": "IMP", "component": "IMPORT", **terms} | {f"he{hour}": mw for hour, mw in mw_by_hour.items()}


def press(client, button, *lines, day=DAY, shown=None, **more):
    fields = {f"{number}-{name}": text for number, each in enumerate(lines, start=1) for name, text in each.items()}
    fields |= {"market": "DA", "trade_date": day, "shown_date": shown or day, "lines": len(lines), **more}
    body = {f"grid-{name}": text for name, text in fields.items()} | {"grid": "ibaa_schedules", "do": button}
    return client.post("/ibaa/schedules/", body, headers={"HX-Request": "true"})


def cell_errors(reply):
    lines = reply.context["grid"].lines
    return {(each.number, cell.hour.label): cell.error for each in lines for cell in each.cells if cell.error}


def stored():
    return dict(SchedulePart.objects.values_list("hour", "mw"))


def test_a_check_stores_nothing(signed_in):
    reply = press(signed_in("A"), "check", line({1: "5", 2: "7"}))
    assert "2 hourly figures would be accepted. Nothing has been sent." in text_of(reply)
    assert [model for model in (SchedulePart, Receipt, MarketHour) if model.objects.exists()] == []


def test_every_bad_cell_is_marked_and_none_is_stored(signed_in):
    reply = press(signed_in("A"), "submit", line(dict.fromkeys(range(2, 25), "201") | {1: "200"}))
    assert cell_errors(reply).keys() == {(1, hour) for hour in range(2, 25)}
    assert cell_errors(reply)[1, 24] == "With this, the schedules in HE 24 pass BG's import limit of 200 MW."
    assert stored() == {}


def test_a_fault_of_a_whole_line_is_marked_once_at_its_field(signed_in):
    reply = press(signed_in("A"), "check", line({1: "5"}), line({1: "5", 2: "5"}, resource_id="OTHER"))
    assert reply.context["grid"].errors == {"2-resource_id": [f"'OTHER' is not one of A's IBAA resources on {DAY}."]}


def test_lines_that_disagree_name_each_other(signed_in):
    reply = press(signed_in("A"), "check", line({1: "5", 2: "5"}), line({2: "6"}))
    assert cell_errors(reply)[2, 2].startswith("Line 1 has a different value")


def test_a_line_with_no_figure_is_not_passed_over(signed_in):
    assert "Line 2 has no MW in any hour" in text_of(press(signed_in("A"), "submit", line({1: "5"}), line({})))
    assert stored() == {}


def test_a_check_cannot_sound_out_the_others_use(signed_in):
    send_parts(part("OTHER", "IMPORT", 150))
    client = signed_in("A")
    checked = text_of(press(client, "check", line({1: "100"})))
    assert "would be accepted" in checked
    assert "The other SCs' count when you send." in checked
    assert "pass BG's import limit" in cell_errors(press(client, "submit", line({1: "100"})))[1, 1]


def test_the_long_day_takes_hour_25(signed_in, set_clock):
    set_clock(at("10-30 09:00"))
    reply = press(signed_in("A"), "submit", line({2: "2", 25: "2,5", 3: "3"}), day="2026-11-01")
    assert "trade_date=2026-11-01" in reply["HX-Redirect"]
    assert stored() == {2: 2, 25: 2.5, 3: 3}


def test_an_hour_that_the_new_date_lacks_is_not_dropped_unseen(signed_in, set_clock):
    set_clock(at("03-06 09:00"))
    reply = press(signed_in("A"), "submit", line({2: "2", 3: "3"}), day="2026-03-08", shown="2026-03-09")
    assert "This date has no HE3, so its 3 will not be sent." in text_of(reply)
    assert stored() == {}


def offered(client):
    return client.get(f"/ibaa/schedules/?trade_date={DAY}").context["grid"].standing


def typed(reply):
    lines = reply.context["grid"].lines
    return [(each.terms[0].value(), {cell.hour.label: cell.text for cell in each.cells if cell.text}) for each in lines]


def test_revising_copies_what_is_stored_into_a_new_line_and_keeps_what_was_typed(signed_in):
    send_parts(part("IMP", "IMPORT", "12.5"), hour="7-8")
    client = signed_in("A")
    (own,) = offered(client)
    reply = press(client, "revise", line({1: "5"}, resource_id="IMP2"), standing=own.key)
    assert typed(reply) == [("IMP2", {1: "5"}), ("IMP", {7: "12.5", 8: "12.5"})]


def test_another_scs_schedule_cannot_be_called_up(signed_in, operator):
    send_parts(part("OTHER", "IMPORT", 97))
    (others,) = offered(operator)
    client = signed_in("A")
    assert offered(client) == []
    assert typed(press(client, "revise", {}, standing=others.key)) == [(None, {})]


def test_real_time_offers_the_day_ahead_schedule_in_the_hours_that_are_still_open(signed_in, set_clock):
    """HE 8 starts at 07:00, so its bidding closes at 05:45."""
    send_parts(part("IMP", "IMPORT", 50), hour="7-10")
    set_clock(at("07-15 05:45"))
    assert [each.cells for each in offered(signed_in("A"))] == [{9: "50", 10: "50"}]


def test_a_check_says_that_a_blank_does_not_withdraw_what_is_stored(signed_in):
    send_parts(part("IMP", "IMPORT", 50), hour="7-10")
    text = text_of(press(signed_in("A"), "check", line({7: "0", 8: "60"})))
    assert "Line 1 is blank in HE 9-10, so what is stored there stays." in text


def test_a_viewer_cannot_check(signed_in):
    assert press(signed_in("A", roles=["viewer"]), "check", line({1: "5"})).status_code == 403
