"""Base schedules at the bid close. U1 is C's unit, from 20 to 100 MW, and U2 is D's, from 50 to 300."""

import pytest

from ibaa.models import SchedulePart
from market.models import Alert, Notification
from market.services.stages import run_due_work
from tests.ibaa.support import load_table, send_bases
from tests.support import SETTLED, at

pytestmark = pytest.mark.usefixtures("ibaa")

BID_CLOSE = at("07-14 10:00")


def once_balanced():
    run_due_work(BID_CLOSE)
    return dict(SchedulePart.objects.filter(market="DA").values_list("resource_id", "balanced_mw"))


def bases(u1, u2, city, out):
    return {"U1": u1, "U2": u2, "CITY": city, "OUT": out}


@pytest.mark.parametrize(
    ("sent", "result"),
    [
        (bases(u1=50, u2=100, city=150, out=0), bases(u1=50, u2=100, city=150, out=0)),
        (bases(u1=50, u2=100, city=180, out=0), bases(u1=60, u2=120, city=180, out=0)),
        (bases(u1=80, u2=80, city=300, out=0), bases(u1=100, u2=200, city=300, out=0)),
        (bases(u1=30, u2=120, city=80, out=0), bases(u1=20, u2=60, city=80, out=0)),
        (bases(u1=50, u2=100, city=450, out=30), bases(u1=100, u2=300, city=370, out=30)),
        (bases(u1=50, u2=100, city=40, out=500), bases(u1=100, u2=300, city=0, out=400)),
        (bases(u1=50, u2=100, city=40, out=10), bases(u1=20, u2=50, city=60, out=10)),
    ],
)
def test_generation_moves_first_then_demand_then_exports(sent, result):
    send_bases(**sent)
    assert once_balanced() == result
    assert Notification.objects.filter(sc="D").exists() == (sent != result)


def test_a_set_is_balanced_as_one_and_each_sc_hears_only_of_its_own():
    load_table("areas", {"ibaa": "Y"}, {"ibaa": "Z"}, ibaa_set="YZ", modeling_option=2)
    load_table("subsystems", subsystem="ZS", ibaa="Z")
    load_table("resources", resource_id="U2", subsystem="ZS")
    send_bases(U2=100, CITY=133)
    assert once_balanced() == {"U2": 133, "CITY": 133}
    notice = Notification.objects.get()
    assert notice.sc_id == "D"
    assert notice.lines[0]["text"] == "U2, HE 1: 100 MW became 133."


def test_what_cannot_be_balanced_alerts_the_iso_and_real_time_is_not_checked():
    send_bases(U1=60)
    send_bases("RT", U1=77)
    run_due_work(SETTLED)
    assert "cannot be balanced: 20 MW are left" in Alert.objects.get(sc=None).title
    assert SchedulePart.objects.get(market="RT").balanced_mw is None
