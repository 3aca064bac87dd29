"""What schedules are paid under Modeling Option 1."""

import pytest

from settlement.models import Statement
from tests.ibaa.support import load_prices, load_table, part, send_parts, settled_lines
from tests.support import DAY, get

pytestmark = pytest.mark.usefixtures("ibaa")


@pytest.mark.parametrize(
    ("option", "import_price", "export_price"),
    # NH's import price is .75 x 20 + .25 x 60, and its export price .4 x 20 + .6 x 60. The hub is .75 x 44 + .25 x 10.
    [(1, 40, 41), (2, 35.5, 35.5), (3, 30, 44)],
)
def test_schedules_settle_at_the_chosen_price(option, import_price, export_price):
    def charged(sc_id):
        return [(line.market, line.mwh, line.amount) for line in settled_lines(sc_id)]

    load_table("areas", ibaa="X", pricing_option=option)
    send_parts(part("IMP", "IMPORT", 100), part("IMP", "IMPORT", 90, market="RT"), part("OTHER", "EXPORT", 10))
    load_prices()
    assert charged("A") == [("DA", -100, -100 * import_price), ("RT", 10, 20 * import_price)]
    assert charged("B") == [("DA", 10, 10 * export_price)]


@pytest.fixture
def held_line():
    send_parts(part("IMP", "IMPORT", 100))
    load_prices(N2=None)
    return settled_lines()[0]


def test_a_missing_price_holds_the_line(held_line):
    assert held_line.amount is None
    assert held_line.note == "Held: a price that NH rests on is missing in this hour."


def test_a_late_price_settles_the_line_and_the_totals(held_line, signed_in):
    load_prices(N2=61.25)
    assert str(settled_lines()[0].amount) == "-3031.25"
    [total] = get(signed_in("A"), "totals", date_from=DAY, date_to=DAY, by="counterparty")
    assert total["group"] == ""
    assert total["net"] == "-3031.25"


def test_a_lines_arithmetic_shows_no_inner_price(held_line, signed_in):
    load_prices(N2=61.25)
    line = settled_lines()[0]
    statement = Statement.objects.latest_versions().get()
    shown = signed_in("A").get(f"/statements/{statement.pk}/lines/{line.id}/").text
    assert "weighted by its import factors" in shown
    assert "61.25" not in shown


def test_a_schedule_whose_mapping_ends_is_held_and_does_not_vanish():
    send_parts(part("IMP", "IMPORT", 100))
    load_table("interties", intertie="BG", import_mw=200, export_mw=100, effective_to="2026-07-14")
    assert "no longer mapped" in settled_lines()[0].note
