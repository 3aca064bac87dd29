from decimal import Decimal

from tests.support import DAY, get, load_bids, physical, send


def test_the_position_counts_what_is_matched_and_not_cut(signed_in):
    load_bids(mw="80.5")
    physical("A", "B", mw=100, name="CUT")
    send("A", from_sc="C", to_sc="A", mw="30")
    send("D", from_sc="D", to_sc="A", name="NOT-MINE", mw="500")

    first_hour = get(signed_in("A"), "position", trade_date=DAY)[0]

    assert Decimal(first_hour["sold_mw"]) == Decimal("80.5")
    assert Decimal(first_hour["net_mw"]) == Decimal("-80.5")
    assert Decimal(first_hour["if_mended_mw"]) == -70
