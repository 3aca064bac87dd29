"""Reading the market's own data through the API."""

from tests.support import DAY, get, load_lmps


def test_prices_come_as_last_corrected(signed_in):
    for lmp in ("10", "-1.25"):
        load_lmps({"lmp": lmp}, {"start": "2026-07-16T07:00Z", "lmp": 3})

    prices = get(signed_in("D"), "prices", location="np15", trade_date=DAY)

    assert [each["lmp"] for each in prices] == ["-1.25"]
