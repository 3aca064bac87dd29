"""What a bid may hold under Modeling Option 2. U1 is C's unit, with a PMax of 100, and U2 is D's, with 300."""

import pytest

from market.import_export.errors import FileError
from market.services.stages import run_due_work
from tests.ibaa.support import load_table, part, send_bases, send_parts
from tests.support import at

pytestmark = pytest.mark.usefixtures("ibaa")


def at_p1(resource_id, component, mw, **cells):
    return part(resource_id, component, mw, scheduling_point="P1", **cells)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (at_p1("CITY", "SPT", 5, price=1), "cannot have SPT. It may have BASE, TOR, ETC, PT, ENERGY"),
        (part("U1", "IMPORT", 5), "cannot have IMPORT"),
        (at_p1("U1", "NST", 5, price=1), "not certified for NST"),
        (at_p1("U1", "RUT", 5, price=1), "only a dynamically scheduled resource"),
        (at_p1("U1", "SPT", 5, self_provided="Y"), "may not self-provide"),
        (at_p1("U1", "ENERGY", 5, price=30, block_hours=4), "resource-specific generation may not make block bids"),
        (at_p1("U1", "ENERGY", 5), "needs a price"),
        (at_p1("U1", "TOR", 5), "needs its contract's reference"),
        (part("U1", "PT", 5), "needs the scheduling point"),
        (at_p1("U1", "ENERGY", 41, price=30), "come to 101 MW, above its PMax of 100"),
        (part("U2", "BASE", 5), "'U2' is not one of C's IBAA resources"),
        (part("CITY", "BASE", 5, market="RT"), "day-ahead only"),
        (at_p1("U1", "PT", 5, wheel="W"), "wheel W would bring in 5 MW and take out 0"),
    ],
)
def test_the_appendixs_bid_rules(row, cause):
    send_bases(U1=60)
    with pytest.raises(FileError, match=cause):
        send_parts(row, sc_id="C")


@pytest.fixture
def full_bid():
    return send_parts(
        part("U1", "BASE", 60),
        at_p1("U1", "PT", 10, wheel="W"),
        at_p1("OUT", "PT", 10, wheel="W"),
        at_p1("U1", "ETC", 5, label="K1"),
        at_p1("U1", "ETC", 5, label="K2"),
        at_p1("U1", "SPT", 20, price=3),
        sc_id="C",
    )


def test_what_the_rules_allow_and_a_wheel_balanced_above_base(full_bid):
    assert full_bid.summary == "6 hourly schedules stored."


def test_one_leg_of_a_wheel_cannot_be_withdrawn_alone(full_bid):
    with pytest.raises(FileError, match="would bring in 0 MW and take out 10"):
        send_parts(part("U1", "PT", 0), sc_id="C")


def test_a_dynamic_unit_that_is_not_resource_specific_may_bid_a_block_and_regulation():
    receipt = send_parts(at_p1("U2", "ENERGY", 50, price=30, block_hours=4), at_p1("U2", "RUT", 5, price=1), sc_id="D")
    assert receipt.summary == "2 hourly schedules stored."


def test_regulation_down_stays_within_the_capacity_above_base():
    load_table("resources", resource_id="U2", subsystem="YS", dynamic="Y", certified="RDT")
    send_parts(part("U2", "BASE", 100), at_p1("U2", "PT", 200), at_p1("U2", "RDT", 200, price=5))
    with pytest.raises(FileError, match="base and RDT bid come to 301 MW"):
        send_parts(at_p1("U2", "RDT", 201, price=5))


def test_a_real_time_offer_must_fit_above_the_standing_balanced_base():
    send_bases(U2=200, CITY=280)
    run_due_work(at("07-14 10:00"))
    with pytest.raises(FileError, match="come to 301 MW, above its PMax of 300"):
        send_parts(at_p1("U2", "PT", 21), market="RT")
