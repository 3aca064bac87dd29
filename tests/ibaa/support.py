"""A made-up IBAA. X is under Modeling Option 1, and Y under Option 2. A, B and C are SCs."""

from ibaa.sheets.schedules import SCHEDULES
from market.import_export.input_file import InputFile
from market.sheets.kinds import Sender, receive
from tests.support import MORNING, load

SCHEDULE_HEADER = (
    "market,trade_date,hour,resource_id,component,mw,price,scheduling_point,label,wheel,block_hours,self_provided"
)


def table(kind, *lines, **options):
    return load(f"ibaa_{kind}", *lines, **options).summary


def load_ibaa(sc_id="A", name="IMP"):
    load("locations", "P1,SCHEDULING_POINT", "P2,SCHEDULING_POINT", *(f"{n},PNODE" for n in ("N1", "N2", "N3", "YN")))
    load("resources", "U1,C,YN,NP15,100,GEN", "U2,D,YN,NP15,300,GEN", "CITY,C,YN,,,LOAD", "OUT,C,P2,,,LOAD")
    table("areas", "ibaa,modeling_option", "X,1", "Y,2")
    table("subsystems", "subsystem,ibaa", "NORTH,X", "SOUTH,X", "YS,Y")
    table("interties", "intertie,import_mw,export_mw", "BG,200,100")
    table("points", "scheduling_point,node,bus", "P1,P1,2", "P2,P2,3")
    table("system_resources", "system_resource,subsystem,node,bus", "S1,NORTH,N1,2", "S2,NORTH,N2,3", "S3,SOUTH,N3,3")
    table("aggregations", "aggregation,subsystem,load_mw", "NH,NORTH,300", "SH,SOUTH,100")
    factors = "NH,S1,0.75,0.4,", "NH,S2,0.25,0.6,", "NH,S1,0.5,,18", "NH,S2,0.5,,18", "SH,S3,1,1,"
    table("factors", "aggregation,system_resource,import_factor,export_factor,hour", *factors)
    mappings = f"{name},{sc_id},P1,NH,BG", f"{name}2,{sc_id},P1,SH,BG", "OTHER,B,P2,NH,BG"
    table("mappings", "resource_id,sc_id,scheduling_point,aggregation,intertie", *mappings)
    table(
        "resources",
        "resource_id,subsystem,role,pmin_mw,base_factor,ra_mw,resource_specific,dynamic,certified,bus",
        *(
            "U1,YS,GEN,20,0.5,0,Y,N,spt rut,3",
            "U2,YS,GEN,50,0.5,250,N,Y,RUT",
            "CITY,YS,LOAD,,,,,,",
            "OUT,YS,EXPORT,,,,,,",
        ),
    )


def schedule(*lines, sc_id=None, now=MORNING):
    sheet = SCHEDULES.read(InputFile("s.csv", "\n".join([SCHEDULE_HEADER, *lines]).encode()))
    return receive(SCHEDULES, sheet, Sender(sc_id, None, now))


def three_buses(
    ratings=(0, 0, 0), costs=("2 0 0 2 30 0", "2 0 0 2 10 0"), resistance=0, load_mw=300, statuses=(1, 1, 1)
):
    """A triangle of equal lines: 1-2, 1-3 and 2-3. Bus 1 is in area 1, and has the load. Buses 2 and 3 are in area 2.

    The units are at buses 1 and 2. Of each MW from bus 2, two thirds go straight to bus 1.
    """
    lines = zip(((1, 2), (1, 3), (2, 3)), ratings, statuses, strict=True)
    return "\n".join(
        [
            "function mpc = triangle",
            "mpc.baseMVA = 100;",
            f"mpc.bus = [\n1 3 {load_mw} 0 0 0 1;\n2 2 0 0 0 0 2;\n3 1 0 0 0 0 2;\n];",
            "mpc.gen = [\n1 0 0 0 0 1 100 1 250 0;\n2 150 0 0 0 1 100 1 400 0;\n];",
            "mpc.branch = [",
            *(f"{a} {b} {resistance} 0.1 0 {mw} 0 0 0 0 {status};" for (a, b), mw, status in lines),
            "];",
            f"mpc.gencost = [{';'.join(costs)}];",
        ]
    )
