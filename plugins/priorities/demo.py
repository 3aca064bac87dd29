"""Made-up exports and wheels, on the sandbox's generators."""

from collections.abc import Iterator
from datetime import date, time, timedelta
from functools import partial
from typing import Any

from intersc.interface import Demo, made_up, pacific_instant

_SETUP = {
    "locations": "location,kind | NORTH_TIE_DEMO,SCHEDULING_POINT",
    "resources": "resource_id,sc_id,node,hub,pmax_mw | CEDAR_RA_IMPORT,CEDAR,NORTH_TIE_DEMO,TH_NP15_GEN-APND,400",
    "plugin_settings": "setting,value | priorities.wheels_through,2099-12-31",
    "intertie_resources": """resource_id,sc_id,direction,intertie,north_of_path_26
        | ALDER_EXPORT_A,ALDER,EXPORT,DESERT_TIE,N | ALDER_WHEEL_IN,ALDER,IMPORT,NORTH_TIE,Y
        | ALDER_WHEEL_OUT,ALDER,EXPORT,DESERT_TIE,N | BIRCH_EXPORT_C,BIRCH,EXPORT,DESERT_TIE,N
        | ELM_EXPORT,ELM,EXPORT,NORTH_TIE,Y""",
    "ra_capacity": """resource_id,ra_mw,intertie,north_of_path_26
        | MESA_GAS_1,150,,Y | LAKE_HYDRO_PSP,100,,N | CEDAR_RA_IMPORT,300,NORTH_TIE,Y""",
    "grdt": "RES_ID,EXP_SUPPORT,VER_YN | MESA_GAS_1,Y,N | LAKE_HYDRO_PSP,Y,N | RIDGE_WIND_1,Y,Y",
}
_DAY_AHEAD = """hour,resource_id,type,mw,supporting_resource,wheel
    | 17-21,ALDER_EXPORT_A,PT,80,MESA_GAS_1, | 17-21,ALDER_EXPORT_A,LPT,40,,
    | 17-21,BIRCH_EXPORT_C,PT,80,LAKE_HYDRO_PSP, | 17-21,BIRCH_EXPORT_C,LPT,40,,
    | 7-22,ALDER_WHEEL_IN,PT,250,,W1 | 7-22,ALDER_WHEEL_OUT,PT,250,,W1
    | 19,ELM_EXPORT,PT,60,RIDGE_WIND_1,"""
_REAL_TIME = """hour,resource_id,type,mw,supporting_resource
    | 17-21,ALDER_EXPORT_A,PT,80,MESA_GAS_1 | 17-21,ALDER_EXPORT_A,LPT,20,"""
_FORECASTS = """hour,measure,code,value,interval
    | 19,FORECAST,RIDGE_WIND_1,70,1 | 19,FORECAST,RIDGE_WIND_1,64,2 | 19,FORECAST,RIDGE_WIND_1,55,3
    | 19,FORECAST,RIDGE_WIND_1,61,4 | 1-24,DEMAND,,30000, | 1-24,SELF_SCHEDULE,MESA_GAS_1,120,"""
_RUC = """hour,measure,code,value
    | 17-21,RUC,ALDER_EXPORT_A,100 | 17-21,RUC,MESA_GAS_1,260
    | 17-21,RUC,BIRCH_EXPORT_C,100 | 17-21,RUC,LAKE_HYDRO_PSP,60
    | 7-22,RUC,ALDER_WHEEL_OUT,250 | 17-21,RUC,CEDAR_RA_IMPORT,180 | 19,RUC_SHORT,,350 | 19,HASP_SHORT,,200
    | 19,LIMIT,NORTH_TIE,400"""


def _file(name: str, text: str, **same: object) -> Any:
    """A file from a text whose rows are parted by `|`. `same` are further columns, alike on every row."""
    header, *rows = (each.strip().split(",") for each in text.split("|"))
    return made_up(f"exports {name}", ",".join([*header, *same]), [[*row, *same.values()] for row in rows])


def _script(day: date) -> Iterator[Any]:
    def before(days: int, hour: int, kind: str, text: str, **more: object) -> tuple[Any, ...]:
        make = partial(_file, f"{kind} {day}", text, trade_date=day, **more)
        return pacific_instant(day - timedelta(days=days), time(hour)), kind, make

    yield before(2, 8, "irdt", "RES_ID,PT_WHEEL_SCHED,PT_WHEEL_MW | ALDER_WHEEL_OUT,Y,200", month=day)
    yield before(2, 8, "priority_readings", _FORECASTS)
    yield before(2, 8, "outages", "hour,resource_id,outage_mw | 1-6,MESA_GAS_1,100")
    yield before(2, 8, "self_schedules", _DAY_AHEAD, market="DA")
    yield before(1, 13, "priority_readings", _RUC)
    yield before(1, 21, "self_schedules", _REAL_TIME, market="RT")


DEMO = Demo(lambda: [(kind, _file(kind, text)) for kind, text in _SETUP.items()], _script)
