"""The sandbox's SCs and generators. All are made up; only the hubs and LAPs have real names."""

from typing import NamedTuple

from market.domain.roles import ScRole

NP15, SP15, ZP26 = "TH_NP15_GEN-APND", "TH_SP15_GEN-APND", "TH_ZP26_GEN-APND"
HUBS = (NP15, SP15, ZP26)
LAPS = ("DLAP_PGAE-APND", "DLAP_SCE-APND", "DLAP_SDGE-APND", "DLAP_VEA-APND")

COORDINATORS = {
    "ALDER": "Alder Generation (made up)",
    "BIRCH": "Birch Energy Marketing (made up)",
    "CEDAR": "Cedar Water and Power (made up)",
    "DOGWOOD": "Dogwood Community Energy (made up)",
    "ELM": "Elm Trading (made up)",
}
USERS = {sc_id.lower(): [sc_id] for sc_id in COORDINATORS} | {"desk": ["CEDAR", "DOGWOOD"]}
ONE_ROLE_USERS = {"viewer": ScRole.VIEWER, "trader": ScRole.TRADER, "analyst": ScRole.SETTLEMENT_ANALYST}
ADMIN = "admin"
API_USER = "alder"
# Every user of the demo, and whom it acts for.
PARTS = {
    **{name: " and ".join(sc_ids) for name, sc_ids in USERS.items()},
    **{name: f"ALDER, as a {role.label} only" for name, role in ONE_ROLE_USERS.items()},
    ADMIN: "the ISO",
}


class Generator(NamedTuple):
    resource_id: str
    sc_id: str
    hub: str
    pmax_mw: int
    bid_mw: int
    schedule_mw: int
    kind: str = "GEN"

    @property
    def node(self) -> str:
        return f"{self.resource_id}_NODE"


MESA = Generator("MESA_GAS_1", "ALDER", NP15, pmax_mw=400, bid_mw=300, schedule_mw=260)
RIDGE = Generator("RIDGE_WIND_1", "BIRCH", SP15, pmax_mw=200, bid_mw=90, schedule_mw=75)
LAKE = Generator("LAKE_HYDRO_PSP", "CEDAR", ZP26, pmax_mw=300, bid_mw=220, schedule_mw=200, kind="PSP")
# Left to the newcomer: it has no made-up trades, and is always scheduled below its bid.
SUNNY = Generator("SUNNY_SOLAR_1", "ALDER", SP15, pmax_mw=150, bid_mw=100, schedule_mw=60)
GENERATORS = (MESA, RIDGE, LAKE, SUNNY)
