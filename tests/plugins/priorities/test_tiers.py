"""G is A's generator, with a PMax of 200 and no RA. OUT is B's export, and IN and THRU are the legs of its wheels."""

from datetime import date
from decimal import Decimal

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile

from market.import_export.errors import FileError
from market.import_export.workbooks import write_xlsx
from market.models import Notification, User
from market.queries.stages import waiting_stages
from market.services.stages import run_due_work
from tests.ibaa.support import load_ibaa
from tests.support import DAY, MORNING, at, get, load, post

pytestmark = pytest.mark.skipif(
    not apps.is_installed("plugins.priorities"), reason="needs its plugin: unset INTERSC_PLUGINS"
)

COLUMNS = ("resource_id", "type", "mw", "supporting_resource", "wheel")


@pytest.fixture(autouse=True)
def master_file(market):
    load("resources", "RA_IMPORT,C,TIE,NP15,400,GEN", "UNIT,A,NODE,NP15,150,GEN")
    ties = "OUT,B,EXPORT,SOUTH,N", "OUT2,D,EXPORT,SOUTH,N", "IN,B,IMPORT,NORTH,Y", "THRU,B,EXPORT,SOUTH,N"
    load("intertie_resources", "resource_id,sc_id,direction,intertie,north_of_path_26", *ties)
    load("ra_capacity", "resource_id,ra_mw,intertie,north_of_path_26", "RA_IMPORT,300,NORTH,Y", "UNIT,14,,Y")
    load("grdt", "RES_ID,EXP_SUPPORT", "G,Y", "H,Y")
    load("plugin_settings", "setting,value", "priorities.wheels_through,2026-12-31")
    load("irdt", "RES_ID,PT_WHEEL_SCHED,PT_WHEEL_MW,month", "THRU,Y,200,2026-07")


@pytest.fixture
def operator(signed_in):
    client = signed_in(name="operator")
    User.objects.filter(username="operator").update(is_staff=True, is_superuser=True)
    return client


def schedule(market, *rows):
    load("self_schedules", f"market,trade_date,hour,{','.join(COLUMNS)}", *(f"{market},{DAY},1,{row}" for row in rows))


def readings(*rows):
    load("priority_readings", "trade_date,hour,measure,code,value,interval", *(f"{DAY},1,{row}" for row in rows))


def bids(market="DA", **mw):
    load("bids", *(f"{market},{DAY},1,{code},{each}" for code, each in mw.items()))


def page(client, name, **query):
    return get(client, f"priorities/{name}", trade_date=DAY, **query)


def priorities(client, market, resource_id="OUT"):
    found = {}
    for each in page(client, "schedules")["priorities"]:
        assert each["why"]
        if (each["market"], each["resource_id"]) == (market, resource_id):
            found[each["priority"]] = found.get(each["priority"], 0) + Decimal(each["mw"])
    return found


def figures(rows, *names):
    return [tuple(Decimal(row[name]) if "mw" in name and row[name] else row[name] for name in names) for row in rows]


def send(client, sheet, *rows, **more):
    return post(client, f"sheets/{sheet}", rows=list(rows), **more)


@pytest.mark.parametrize(
    ("generator_ruc_mw", "generator_bid_mw", "rebid", "after_ruc", "real_time"),
    [
        pytest.param(80, 80, ["OUT,PT,80,G", "OUT,LPT,20"], (80, 20), {"DAPT": 80, "DALPT": 20}, id="Export A"),
        pytest.param(60, 70, [], (60, 40), {"DALPT": 100}, id="Export C"),
        pytest.param(60, 70, ["OUT,PT,60,G", "OUT,LPT,40"], (60, 40), {"DAPT": 60, "DALPT": 40}, id="as C should have"),
        (80, 79, ["OUT,PT,80,G", "OUT,LPT,35"], (80, 20), {"DALPT": 100, "RTLPT": 15}),
        (80, 80, ["OUT,PT,80,H"], (80, 20), {"RTPT": 80}),
        (80, 80, ["OUT,PT,91,H"], (80, 20), {"RTLPT": 91}),
        (100, 130, ["OUT,PT,130,G"], (80, 20), {"DAPT": 80, "DALPT": 20, "RTPT": 30}),
        (100, 129, ["OUT,PT,130,G"], (80, 20), {"DAPT": 80, "DALPT": 20, "RTLPT": 30}),
        (80, 80, ["OUT,PT,0"], (80, 20), {}),
    ],
)
def test_tiers_1_and_2(operator, generator_ruc_mw, generator_bid_mw, rebid, after_ruc, real_time):
    bids(G=80)
    schedule("DA", "OUT,PT,80,G", "OUT,LPT,40")
    assert (priorities(operator, "DA"), priorities(operator, "RT")) == ({"DAPT": 80, "DALPT": 40}, {})
    readings("RUC,OUT,100", f"RUC,G,{generator_ruc_mw}")
    bids("RT", G=generator_bid_mw, H=90)
    if rebid:
        schedule("RT", *rebid)
    assert figures(page(operator, "schedules")["ruc"], "dapt_mw", "dalpt_mw") == [after_ruc]
    assert priorities(operator, "RT") == real_time


@pytest.mark.parametrize(
    ("change", "priority"),
    [
        (lambda: None, "DAPT"),
        (lambda: bids(G="169.999"), "DALPT"),
        (lambda: load("awards", f"{DAY},1,G,SPT,11"), "DALPT"),
        (lambda: load("awards", f"{DAY},1,G,RDT,50"), "DAPT"),
        (lambda: readings("SELF_PROVISION,G,6"), "DALPT"),
        (lambda: load("grdt", "RES_ID,EXP_SUPPORT", "G,"), "DALPT"),
        (lambda: load("ra_capacity", "resource_id,energy_only", "G,Y"), "DALPT"),
        (lambda: load("outages", "trade_date,hour,resource_id,outage_mw", f"{DAY},1,G,40"), "DAPT"),
        (lambda: load("outages", "trade_date,hour,resource_id,outage_mw,ra_outage_mw", f"{DAY},1,G,40,0"), "DALPT"),
    ],
)
def test_day_ahead_support_is_the_non_ra_bid_less_ancillary_services_and_all_lose_together(operator, change, priority):
    """170 bid, less 55 of RA, 10 awarded and 5 self-provided, leaves just the 100 that the two exports ask."""
    load("ra_capacity", "resource_id,ra_mw", "G,55")
    bids(G=170)
    load("awards", f"{DAY},1,G,SPT,10")
    readings("SELF_PROVISION,G,5")
    schedule("DA", "OUT,PT,70,G", "OUT2,PT,30,G")
    change()
    assert [priorities(operator, "DA", code) for code in ("OUT", "OUT2")] == [{priority: 70}, {priority: 30}]


@pytest.mark.parametrize(
    ("forecast", "priority"), [((70, 60, 90, 80), "DAPT"), ((99, 59, 99, 99), "DALPT"), ((99, 99, 99), "DALPT")]
)
def test_a_variable_resource_supports_its_lowest_forecast(operator, forecast, priority):
    load("grdt", "RES_ID,EXP_SUPPORT,VER_YN", "G,Y,Y")
    bids(G=200)
    readings(*(f"FORECAST,G,{mw},{interval}" for interval, mw in enumerate(forecast, start=1)))
    schedule("DA", "OUT,PT,60,G")
    assert priorities(operator, "DA") == {priority: 60}


@pytest.mark.parametrize(
    ("submitted", "bid"),
    [(None, ("inserted", 130, 0, None)), (100, ("extended", 130, 0, None)), (180, ("replaced", 130, 50, "4.000"))],
)
def test_the_zero_dollar_ruc_bid_covers_ra_and_the_exports(signed_in, submitted, bid):
    load("ra_capacity", "resource_id,ra_mw", "G,50")
    bids(G=200)
    schedule("DA", "OUT,PT,80,G")
    readings("RUC_PRICE,G,4", *[f"RUC_BID,G,{submitted}"] * bool(submitted))
    assert figures(page(signed_in("A"), "support")["ruc_bids"], "action", "mw_at_zero", "mw_above", "price_above") == [
        bid
    ]


@pytest.mark.parametrize(("short_mw", "offer"), [(0, (120, 20)), (1, (300, 200))])
def test_an_ra_import_must_offer_its_ra_when_ruc_was_short(signed_in, short_mw, offer):
    bids("RT", RA_IMPORT=100)
    readings("RUC,RA_IMPORT,120", f"RUC_SHORT,,{short_mw}")
    assert figures(page(signed_in("C"), "support")["must_offer"], "must_offer_mw", "inserted_mw") == [offer]


def test_the_supporting_sc_is_told_and_the_exporter_cannot_sound_out_its_bid(signed_in, set_clock):
    exporter, row = (
        signed_in("B"),
        {"market": "DA", "trade_date": DAY, "hour": 1, "resource_id": "out", "type": "SS-STD"},
    )
    assert send(exporter, "self_schedules", row | {"mw": 80, "supporting_resource": "g"}).status_code == 201
    assert Notification.objects.get(sc="A").lines[0]["text"] == (
        "A's G is designated for 80 MW of B's DA export OUT, as PT. HE 1: 2026-07-15 00:00 PDT to 2026-07-15 01:00 PDT."
    )
    set_clock(closed := at("07-14 10:00"))
    run_due_work(closed)
    assert (priorities(exporter, "DA"), "waits for the DA bids" in waiting_stages()[0]) == ({"pending": 80}, True)
    bids(G="77.125")
    for _ in range(2):
        run_due_work(at("07-14 13:00"))
    assert priorities(exporter, "DA") == {"DALPT": 80}
    told = Notification.objects.get(sc="B").lines[0]["text"]
    assert ("80 MW are DALPT. The PT exports that name G come to more" in told, "77.125" in told) == (True, False)
    assert page(exporter, "support")["support"] == []
    set_clock(MORNING)
    assert priorities(exporter, "DA") == {"pending": 80}


@pytest.mark.parametrize(
    ("sunset", "result"), [("2026-07-15", {"DAPT": 200, "DALPT": 50}), ("2026-07-14", {"DALPT": 250})]
)
def test_both_legs_of_a_wheel_have_priority_up_to_its_registered_mw_until_the_sunset(operator, sunset, result):
    load("plugin_settings", "setting,value", f"priorities.wheels_through,{sunset}")
    schedule("DA", "IN,PT,250,,W", "THRU,PT,250,,W")
    assert [priorities(operator, "DA", leg) for leg in ("IN", "THRU")] == [result] * 2


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["IN,PT,50,,W", "THRU,PT,40,,W"], "would import 50 MW and export 40"),
        (["IN,PT,50,,W", "THRU,PT,50,G,W"], "a wheel on a registered intertie cannot name one"),
        (["IN,LPT,50"], "an import is a standard self-schedule"),
        (["OUT,LPT,50,G"], "only a PT export has one"),
        (["OUT,PT,50,NOWHERE"], "'NOWHERE' is not a known resource"),
        (["OUT2,PT,50"], "'OUT2' is not one of B's intertie resources"),
    ],
)
def test_a_refused_self_schedule_says_why(signed_in, rows, cause):
    when = {"market": "DA", "trade_date": DAY, "hour": "1"}
    sent = (when | dict(zip(COLUMNS, row.split(","), strict=False)) for row in rows)
    assert cause in send(signed_in("B"), "self_schedules", *sent).json()["message"]
    assert page(signed_in("B"), "schedules")["submitted"] == []


@pytest.mark.parametrize(
    ("given", "outcome"),
    [
        (9, (9, 136)),
        (15, "cannot be above the RA total of 14 MW"),
        (10, "cannot be above the RA total less the availability, which is 9 MW"),
        (8, "more than the non-RA capacity of 136 MW"),
        (None, (Decimal("13.533"), Decimal("131.467"))),
    ],
)
def test_the_outage_screens_example(signed_in, given, outcome):
    row = {"trade_date": DAY, "hour": 1, "resource_id": "UNIT", "outage_mw": 145, "ra_outage_mw": given}
    reply = send(owner := signed_in("A"), "outages", row)
    if isinstance(outcome, str):
        assert outcome in reply.json()["message"]
    else:
        assert figures(page(owner, "support")["outages"], "ra_outage_mw", "non_ra_outage_mw") == [outcome] * 2


def upload(client, sheet, titles, *rows, attested=True):
    book = write_xlsx({"Notes": (["RES_ID"], [["x"]]), "RESOURCE": (titles, rows)})
    return client.post(
        f"/api/v1/sheets/{sheet}/file/", {"file": SimpleUploadedFile("t.xlsx", book), "attested": attested}
    )


def test_a_grdt_needs_its_attestation_and_takes_five_business_days(signed_in, set_clock):
    set_clock(at("09-03 09:00"))  # the Thursday before Labor Day
    owner, titles = signed_in("A"), ["PGA Name", "Resource ID", "Variable Energy Resource Flag", "Export Capable"]
    rows = ["PGA_NAME", "RES_ID", "VER_YN", "EXP_SUPPORT"], ["x", "UNIT", "N", "Y"], ["x", "ELSEWHERE", "N", ""]
    assert "You must attest" in upload(owner, "grdt", titles, *rows, attested=False).json()["message"]
    assert (
        upload(owner, "grdt", titles, *rows).json()["summary"].startswith("The flags hold from 2026-09-11. Attested:")
    )
    early = {"res_id": "G", "exp_support": False, "effective_from": "2026-09-10"}
    assert "can begin on 2026-09-11" in send(owner, "grdt", early, attested=True).json()["message"]
    assert "line 3, res_id: 'UNIT' is not one of B's" in upload(signed_in("B"), "grdt", titles, *rows).json()["message"]


@pytest.mark.parametrize(
    ("today", "month", "outcome"),
    [
        ("07-18", "", "Registered for September 2026"),
        ("07-19", "", "Registered for October 2026"),
        ("07-19", "2026-09", "September 2026 were due by 2026-07-18"),
        ("07-19", "2027-01", "priority wheels ended on 2026-12-31"),
    ],
)
def test_an_irdt_registers_a_wheel_45_days_before_its_month(signed_in, set_clock, today, month, outcome):
    set_clock(at(f"{today} 23:00"))
    titles = ["Resource ID", "Export Leg of Wheel Resource Has Scheduling Priority", "MW of Wheel", "Month"]
    rows = ["RES_ID", "PT_WHEEL_SCHED", "PT_WHEEL_MW", "MONTH"], ["THRU", "Y", 75, month], ["IN", "N/A", "N/A", month]
    assert outcome in upload(signed_in("B"), "irdt", titles, *rows).text


def test_the_first_two_months_had_their_own_deadline():
    from plugins.priorities.domain.deadlines import earliest_month

    assert [earliest_month(date(2021, 6, day)).month for day in (29, 30)] == [7, 9]


def test_the_ladders_cut_from_the_bottom_and_pro_rata(operator, signed_in):
    schedule("DA", "IN,PT,250,,W", "THRU,PT,250,,W", "OUT,LPT,150")
    readings("RUC,THRU,150", "RUC,OUT,100", "DEMAND,,800", "SELF_SCHEDULE,G,100", "RUC,G,50")
    schedule("RT", "IN,PT,230,,W", "THRU,PT,230,,W", "OUT,LPT,120")

    def cut(market, side, shortfall_mw, client=operator):
        ladder = page(client, "ladders", market=market, hour=1, shortfall_mw=shortfall_mw)[side]
        return figures(ladder, "cut_order", "resource_id", "cut_mw")

    assert cut("DA", "demand", 100) == [(1, "OUT", 75), (1, "THRU", 25), (2, "THRU", 0), (2, "ISO load", 0)]
    assert cut("DA", "supply", 80) == [(1, "IN", 50), (2, "IN", 20), (2, "G", 10)]
    assert cut("RT", "demand", 250) == [
        *[(1, "OUT", 20), (1, "THRU", 30), (2, "OUT", 100)],
        *[(3, "THRU", 15), (3, "THRU", 5), (3, "ISO load", 80)],
    ]
    assert cut("RT", "supply", 50) == [(1, "IN", 30), (2, "IN", 10), (2, "G", 10), (3, "IN", 0), (3, "G", 0)]
    assert cut("DA", "supply", 80, signed_in("A")) == [(1, "", None), (2, "G", None)]


def test_a_binding_limit_is_shared_pro_rata_after_hasp_unless_an_operator_overrides_it(operator, signed_in):
    """The wheel asks 200, but has a day-ahead schedule of 100. The RA import asks its 300 of a bid of 400."""
    schedule("DA", "IN,PT,100,,W", "THRU,PT,100,,W")
    schedule("RT", "IN,PT,200,,W", "THRU,PT,200,,W")
    bids("RT", RA_IMPORT=400, UNIT=10)
    readings("RUC,THRU,100", "LIMIT,NORTH,240", "LIMIT,PATH26,125")

    def shares(client=operator):
        return figures(page(client, "allocation")["shares"], "limit", "resource_id", "allocated_mw")

    def override(mw, resource_id="THRU"):
        row = {
            "trade_date": DAY,
            "hour": 1,
            "limit": "NORTH",
            "resource_id": resource_id,
            "mw": mw,
            "reason": "Heat wave",
        }
        return send(operator, "allocation_overrides", row).text

    assert shares() == []
    readings("HASP_SHORT,,1")
    on_path_26 = [("PATH26", "RA_IMPORT", 90), ("PATH26", "UNIT", 5), ("PATH26", "THRU", 30)]
    assert shares() == [("NORTH", "RA_IMPORT", 180), ("NORTH", "THRU", 60), *on_path_26]
    assert "nobody gets more than they asked" in override(101)
    run_due_work(at("07-15 00:00"))
    override(90)
    assert shares()[:2] == [("NORTH", "RA_IMPORT", 150), ("NORTH", "THRU", 90)]
    assert "more than the limit of 240 MW" in override(151, "RA_IMPORT")
    assert "An operator set this: Heat wave." in str(Notification.objects.filter(sc="B").latest("pk").lines)
    assert {code for _, code, _ in shares(signed_in("B"))} == {"THRU"}


def test_an_outage_sent_after_the_day_ahead_close_counts_only_in_real_time(operator, signed_in, set_clock):
    bids(G=200)
    schedule("DA", "OUT,PT,80,G")
    set_clock(at("07-14 20:00"))
    assert (
        send(
            signed_in("A"), "outages", {"trade_date": DAY, "hour": 1, "resource_id": "G", "outage_mw": 200}
        ).status_code
        == 201
    )
    assert (priorities(operator, "DA"), figures(page(operator, "support")["outages"], "market")) == (
        {"DAPT": 80},
        [("RT",)],
    )


def test_a_withdrawn_row_lends_no_wheel_priority(operator):
    schedule("DA", "IN,PT,10,,W", "THRU,LPT,0,,W", "OUT,LPT,10,,W", "THRU,PT,200")
    assert [priorities(operator, "DA", code) for code in ("THRU", "IN")] == [{"DALPT": 200}, {"DALPT": 10}]


def test_a_wheel_that_is_not_bid_again_keeps_its_low_mw_low_and_waits_for_no_strangers_bid(operator):
    schedule("DA", "IN,PT,150,,W", "THRU,PT,10,,W", "THRU,LPT,140,,W")
    readings("RUC,THRU,150")
    schedule("RT", "OUT2,PT,1,H")
    assert [priorities(operator, "RT", code) for code in ("THRU", "OUT2")] == [
        {"DAPT": 10, "DALPT": 140},
        {"pending": 1},
    ]
    with pytest.raises(FileError, match="IN is in a day-ahead wheel, so send THRU again too"):
        schedule("RT", "IN,PT,0,,W")


def test_a_flag_that_is_left_out_stays_and_tier_1_follows_the_real_time_forecast(operator):
    load("grdt", "RES_ID,EXP_SUPPORT,VER_YN", "G,Y,Y")
    send(operator, "grdt", {"res_id": "G", "exp_support": True})
    for market, mw in (("DA", 90), ("RT", 5)):
        bids(market, G=100)
        load(
            "priority_readings",
            "trade_date,hour,measure,code,value,interval,market",
            *(f"{DAY},1,FORECAST,G,{mw},{n},{market}" for n in range(1, 5)),
        )
    schedule("DA", "OUT,PT,80,G")
    readings("RUC,OUT,80", "RUC,G,80")
    assert [priorities(operator, market) for market in ("DA", "RT")] == [{"DAPT": 80}, {"DALPT": 80}]


def test_a_generator_in_an_ibaa_supports_no_export(operator):
    load_ibaa()
    load("grdt", "RES_ID,EXP_SUPPORT", "U1,Y")
    bids(U1=80)
    schedule("DA", "OUT2,PT,80,U1")
    assert priorities(operator, "DA", "OUT2") == {"DALPT": 80}


@pytest.mark.parametrize(("outage_mw", "priority"), [(120, "DAPT"), (121, "DALPT")])
def test_tier_1_needs_the_ruc_schedule_to_be_available(operator, outage_mw, priority):
    for market in ("DA", "RT"):
        bids(market, G=100)
    schedule("DA", "OUT,PT,80,G")
    readings("RUC,OUT,80", "RUC,G,80")
    load("outages", "trade_date,hour,resource_id,outage_mw,market", f"{DAY},1,G,{outage_mw},RT")
    assert priorities(operator, "RT") == {priority: 80}
