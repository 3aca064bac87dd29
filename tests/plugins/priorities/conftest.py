import pytest

from market.models import User
from tests.ibaa.support import load_or_copy
from tests.support import load_resources, load_rows


def load_master_file():
    load_rows(
        "intertie_resources",
        {"resource_id": "OUT"},
        {"resource_id": "OUT2", "sc_id": "D"},
        {"resource_id": "IN", "direction": "IMPORT", "intertie": "NORTH", "north_of_path_26": "Y"},
        {"resource_id": "THRU"},
        sc_id="B",
        direction="EXPORT",
        intertie="SOUTH",
        north_of_path_26="N",
    )
    load_rows(
        "ra_capacity",
        {"resource_id": "RA_IMPORT", "ra_mw": 300, "intertie": "NORTH"},
        {"resource_id": "UNIT", "ra_mw": 14},
        north_of_path_26="Y",
    )
    load_rows("grdt", {"RES_ID": "G"}, {"RES_ID": "H"}, EXP_SUPPORT="Y")
    load_rows("plugin_settings", setting="priorities.wheels_through", value="2026-12-31")
    load_rows("irdt", RES_ID="THRU", PT_WHEEL_SCHED="Y", PT_WHEEL_MW=200, month="2026-07")


@pytest.fixture(autouse=True)
def master_file(market):
    load_resources(
        {"resource_id": "RA_IMPORT", "sc_id": "C", "node": "TIE", "pmax_mw": 400},
        {"resource_id": "UNIT", "pmax_mw": 150},
    )
    load_or_copy(load_master_file, "priorities", "intersc")


@pytest.fixture
def operator(signed_in):
    client = signed_in(name="operator")
    User.objects.filter(username="operator").update(is_staff=True, is_superuser=True)
    return client
