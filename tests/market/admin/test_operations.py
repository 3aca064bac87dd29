"""Running a stage again from the admin."""

from market.models import StageRerun
from tests.support import DAY, converted_trade


def test_an_admin_needs_a_reason_to_run_a_stage_again(market, admin_client):
    converted_trade()
    form = {"market": "DA", "trade_date": DAY, "hours": "all", "stage": "confirmation"}
    for reason in ("", "corrected schedule"):
        admin_client.post("/admin/market/stagererun/add/", form | {"reason": reason})

    assert StageRerun.objects.get().reason == "corrected schedule"
