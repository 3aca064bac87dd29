"""The sandbox's IBAAs. The names of areas, hubs and scheduling points are those of CAISO's paper.

The network, factors, limits, Resource IDs, units and schedules are all made up.
"""

from collections.abc import Callable, Iterator
from datetime import date, datetime, time
from functools import partial

from market.domain.hours import ONE_DAY, pacific_instant
from market.import_export.demo import Demo, made_up
from market.import_export.input_file import InputFile

# Bus, name and intertie.
_POINTS = {
    "COTWDWAP": (37545, "Cottonwood", "COTTONWOOD_BG"),
    "LAKE": (37012, "Lake", "RNCHLAKE_BG"),
    "RNCHSECO": (37016, "Rancho Seco", "RNCHLAKE_BG"),
    "TRACY": (30035, "Tracy 500 kV", "TRACY_BG"),
    "TRCY PMP": (37585, "Tracy 230 kV", "TRACY_BG"),
    "WESTLEY": (30670, "Westley", "SOUTHERN_BG"),
    "STANDFRD": (38230, "Standiford", "SOUTHERN_BG"),
    "OAKDLTID": (38432, "Oakdale", "SOUTHERN_BG"),
}
# Bus, subsystem and load.
_JUNCTIONS = {
    "SHASTA": (1, "WAPA", 150),
    "KESWICK": (2, "WAPA", 100),
    "ELVERTA": (3, "SMUD", 700),
    "HURLEY": (4, "SMUD", 900),
    "ROSEVILLE": (5, "ROSEVILLE", 250),
    "MODESTO": (6, "MID", 450),
    "TURLOCK": (7, "TID", 400),
}
_ISO_BUSES = {11: ("ROUND MT", 0), 12: ("TABLE MT", 300), 13: ("GOLD HILL", 600), 14: ("BELLOTA", 700)}
_ISO_BUSES |= {15: ("TESLA", 500), 16: ("PITTSBURG", 2600), 17: ("LOS BANOS", 400)}
# From, to, reactance in hundredths, and rating.
_BRANCHES = (
    "11 12 2 2500,12 13 4 700,12 15 3 2000,13 14 4 600,14 15 3 900,15 16 2 1900,15 17 2 2500,"
    "37545 11 3 800,37545 12 9 400,37012 13 3 600,37016 14 3 900,30035 15 1 2000,37585 15 3 700,30670 17 4 600,"
    "38230 14 9 250,38432 14 12 200,1 2 1 900,2 37545 1 900,37545 5 8 250,5 3 1 900,3 37012 2 600,3 4 1 1200,"
    "4 37016 2 900,4 37585 6 600,37585 30035 1 1200,37585 30670 3 600,30670 6 2 600,6 38230 2 300,30670 7 3 500,"
    "7 38432 4 250"
)
# Bus, PMax, and cost in $/MWh.
_UNITS = ((11, 3000, 22), (17, 2500, 38), (16, 1500, 64), (1, 700, 12), (4, 1300, 41), (6, 300, 47), (7, 500, 44))
_TID_NODE = "TID_DEMO_NODE"


def _case() -> InputFile:
    buses = [(bus, name, 2, load) for name, (bus, _, load) in _JUNCTIONS.items()]
    buses += [(bus, name, 2, 0) for name, (bus, _, _) in _POINTS.items()]
    buses += [(bus, name, 1, load) for bus, (name, load) in _ISO_BUSES.items()]
    branches = [[int(cell) for cell in each.split()] for each in _BRANCHES.split(",")]
    tables = {
        "bus": [f"{bus} {3 if bus == 17 else 1} {load} 0 0 0 {area} 1 0 230 1 1.1 0.9" for bus, _, area, load in buses],
        "gen": [f"{bus} 0 0 0 0 1 100 1 {pmax} 0" for bus, pmax, _ in _UNITS],
        "gencost": [f"2 0 0 3 0.002 {cost} 0" for _, _, cost in _UNITS],
        "branch": [f"{a} {b} {x / 1000} {x / 100} 0 {mw} 0 0 0 0 1 -360 360" for a, b, x, mw in branches],
    }
    text = "% A made-up network.\nmpc.baseMVA = 100;\n"
    text += "".join(f"mpc.{name} = [\n" + ";\n".join(rows) + "\n];\n" for name, rows in tables.items())
    text += "mpc.bus_name = {" + "; ".join(f"'{name}'" for _, name, _, _ in buses) + "};\n"
    return InputFile("made-up network.m", text.encode())


def _node(name: str) -> str:
    return f"{name.replace(' ', '_')}_DEMO_NODE"


def _rows(text: str) -> list[list[str]]:
    return [line.strip().split(",") for line in text.strip().splitlines()]


def _setup() -> Iterator[tuple[str, InputFile]]:
    places = [(_node(name), "SCHEDULING_POINT") for name in _POINTS]
    places += [(_node(name), "PNODE") for name in (*_JUNCTIONS, "TID")]
    units = f"""
        TID_HYDRO_DEMO,DOGWOOD,{_TID_NODE},TH_NP15_GEN-APND,200,GEN
        TID_GAS_DEMO,ALDER,{_TID_NODE},TH_NP15_GEN-APND,300,GEN
        TID_LOAD_DEMO,DOGWOOD,{_TID_NODE},,,LOAD"""
    areas = """
        SMUD,SMUD/WAPA/MID (made-up model),SMUD_TID,1,
        TID,Turlock Irrigation District (made-up model),SMUD_TID,2,A made-up agreement"""
    aggregations = """
        SMUD_HUB,SMUD,Made-up factors,1600
        WAPA_HUB,WAPA,Made-up factors,250
        ROSEVILLE_HUB,ROSEVILLE,Made-up factors,250
        MID_HUB,MID,Made-up factors,450
        TID_HUB,TID,Made-up factors,400"""
    factors = """
        SMUD_HUB,ELVERTA,0.35,0.45,
        SMUD_HUB,HURLEY,0.65,0.55,
        WAPA_HUB,SHASTA,0.7,0.4,
        WAPA_HUB,KESWICK,0.3,0.6,
        WAPA_HUB,SHASTA,0.85,,17-21
        WAPA_HUB,KESWICK,0.15,,17-21
        ROSEVILLE_HUB,ROSEVILLE,1,1,
        MID_HUB,MODESTO,1,1,
        TID_HUB,TURLOCK,1,1,"""
    routes = [("ALDER", "COTWDWAP", "WAPA"), ("ALDER", "TRCY PMP", "WAPA"), ("ALDER", "RNCHSECO", "SMUD")]
    routes += [("BIRCH", "TRACY", "WAPA"), ("BIRCH", "TRACY", "SMUD"), ("BIRCH", "STANDFRD", "MID")]
    routes += [("CEDAR", "LAKE", "SMUD"), ("CEDAR", "LAKE", "ROSEVILLE"), ("ELM", "WESTLEY", "MID")]
    subsystems = [(name, "TID" if name == "TID" else "SMUD") for name in ("SMUD", "WAPA", "ROSEVILLE", "MID", "TID")]
    physical = """
        TID_HYDRO_DEMO,TID,GEN,7,20,0.4,0,Y,N,SPT NST
        TID_GAS_DEMO,TID,GEN,7,60,0.6,260,Y,Y,RUT RDT SPT
        TID_LOAD_DEMO,TID,LOAD,7,0,0,0,N,N,"""
    tables: dict[str, tuple[str, list]] = {
        "locations": ("location,kind", places),
        "resources": ("resource_id,sc_id,node,hub,pmax_mw,kind", _rows(units)),
        "ibaa_areas": ("ibaa,name,ibaa_set,modeling_option,agreement", _rows(areas)),
        "ibaa_subsystems": ("subsystem,ibaa", subsystems),
        "ibaa_interties": ("intertie,import_mw,export_mw", [(group, 700, 600) for _, _, group in _POINTS.values()]),
        "ibaa_points": (
            "scheduling_point,bus,name,node",
            [(code, bus, name, _node(code)) for code, (bus, name, _) in _POINTS.items()],
        ),
        "ibaa_system_resources": (
            "system_resource,bus,subsystem,node",
            [(code, bus, subsystem, _node(code)) for code, (bus, subsystem, _) in _JUNCTIONS.items()],
        ),
        "ibaa_aggregations": ("aggregation,subsystem,name,load_mw", _rows(aggregations)),
        "ibaa_factors": ("aggregation,system_resource,import_factor,export_factor,hour", _rows(factors)),
        "ibaa_mappings": (
            "resource_id,sc_id,scheduling_point,aggregation,intertie",
            [
                (f"{sc}_{point.replace(' ', '')}_{hub}", sc, point, f"{hub}_HUB", _POINTS[point][2])
                for sc, point, hub in routes
            ],
        ),
        "ibaa_resources": (
            "resource_id,subsystem,role,bus,pmin_mw,base_factor,ra_mw,resource_specific,dynamic,certified",
            _rows(physical),
        ),
    }
    for kind, (header, rows) in tables.items():
        yield kind, made_up(f"IBAA {kind.removeprefix('ibaa_')}", header, rows)
    yield "ibaa_network", _case()


def _schedules(day: date) -> InputFile:
    rows = """
        1-24,ALDER_TRCYPMP_WAPA,IMPORT,300,,
        7-22,ALDER_RNCHSECO_SMUD,EXPORT,120,,
        7-22,ALDER_COTWDWAP_WAPA,IMPORT,90,,
        7-22,ALDER_COTWDWAP_WAPA,SPT,40,,
        1-24,BIRCH_TRACY_WAPA,IMPORT,150,,
        12-20,BIRCH_STANDFRD_MID,EXPORT,80,,
        1-24,CEDAR_LAKE_SMUD,EXPORT,200,,
        1-24,TID_HYDRO_DEMO,BASE,150,,
        1-24,TID_GAS_DEMO,BASE,150,,
        1-24,TID_GAS_DEMO,ENERGY,100,44,WESTLEY
        1-6,TID_LOAD_DEMO,BASE,300,,
        7-24,TID_LOAD_DEMO,BASE,360,,"""
    header = "market,trade_date,hour,resource_id,component,mw,price,scheduling_point"
    return made_up(f"IBAA schedules {day}", header, [("DA", day, *row) for row in _rows(rows)])


def _cleared(day: date) -> InputFile:
    rows = [
        (market, day, hour, "TID_GAS_DEMO", mw) for market, mw in (("DA", 240), ("RT", 250)) for hour in range(17, 22)
    ]
    return made_up(f"IBAA market schedules {day}", "market,trade_date,hour,resource_id,mw", rows)


def _readings(day: date) -> InputFile:
    rows = """
        7-24,FORECAST,TID,400
        17-21,STATE_ESTIMATOR,TID_GAS_DEMO,180
        17-19,METER,TID_GAS_DEMO,246.5
        16,TIE_FLOW,TRCY PMP,110"""
    return made_up(f"IBAA readings {day}", "trade_date,hour,measure,code,mw", [(day, *row) for row in _rows(rows)])


def _script(day: date) -> Iterator[tuple[datetime, str, Callable[[], InputFile]]]:
    yield pacific_instant(day - 2 * ONE_DAY, time(8)), "ibaa_schedules", partial(_schedules, day)
    yield pacific_instant(day - ONE_DAY, time(12, 55)), "schedules", partial(_cleared, day)
    yield pacific_instant(day - ONE_DAY, time(12, 55)), "ibaa_readings", partial(_readings, day)


DEMO = Demo(_setup, _script, priced=[_node(name) for name in (*_POINTS, *_JUNCTIONS, "TID")])
