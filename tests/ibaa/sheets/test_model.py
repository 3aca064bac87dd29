"""The model, and Modeling Option 1."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ibaa.models import Area, Factor, SchedulePart, Study
from ibaa.queries.layout import IbaaLayout
from market.import_export.errors import FileError
from market.models import Alert, Receipt, User
from market.services.stages import run_due_work
from settlement.models import Statement
from settlement.queries.statements import lines_of
from tests.ibaa.support import load_ibaa, schedule, table, three_buses
from tests.support import DAY, SETTLED, at, get, load, post

FACTORS = "aggregation,system_resource,import_factor,export_factor,hour"
PRICES = {"P1": 40, "P2": 41, "N1": 20, "N2": 60, "N3": 10, "YN": 25}


@pytest.fixture(autouse=True)
def ibaa(market):
    load_ibaa()


@pytest.fixture
def operator(signed_in):
    client = signed_in(name="operator")
    User.objects.filter(username="operator").update(is_staff=True, is_superuser=True)
    return client


def page(client, name, **query):
    return get(client, f"ibaa/{name}", trade_date=DAY, **query)


def injections(client, **query):
    return [
        (each["system_resource"], each["injection_mw"]) for each in page(client, "schedules", **query)["injections"]
    ]


def load_prices(**changes):
    rows = [(node, lmp) for node, lmp in (PRICES | changes).items() if lmp is not None]
    real_time = (f"2026-07-15T07:{m:02}Z,{node},RTM,LMP,{2 * lmp}" for node, lmp in rows for m in range(0, 60, 5))
    load("prices", *(f"2026-07-15T07:00Z,{node},DAM,LMP,{lmp}" for node, lmp in rows), *real_time)


def settled(sc_id="A"):
    run_due_work(SETTLED)
    return lines_of(Statement.objects.latest_versions().get(sc=sc_id))


def test_a_schedule_is_spread_by_its_directions_factors_for_its_hour(signed_in):
    schedule(f"DA,{DAY},1,imp,import,100", f"DA,{DAY},2,IMP,export,50", f"DA,{DAY},18,IMP,import,0.001", sc_id="A")
    exported, imported = [("S1", "-20.000"), ("S2", "-30.000")], [("S1", "75.000"), ("S2", "25.000")]
    assert injections(signed_in("A")) == [*exported, *imported, ("S1", "0.001"), ("S2", "0.000")]
    assert injections(signed_in("B")) == []


def test_a_resource_specific_system_resource_leaves_its_aggregation_from_its_date(signed_in):
    table("factors", FACTORS, "NH,S1,50%,,", "NH,S2,0.3,,", "NH,S3,0.2,,")
    table("system_resources", "system_resource,subsystem,node,resource_specific,effective_from", f"S1,NORTH,N1,Y,{DAY}")
    table("mappings", "resource_id,sc_id,scheduling_point,aggregation,intertie", "MINE,A,P2,S1,BG")
    schedule(f"DA,{DAY},1,IMP,IMPORT,100", f"DA,{DAY},1,MINE,IMPORT,7", sc_id="A")
    assert injections(signed_in("A")) == [("S2", "60.000"), ("S3", "40.000"), ("S1", "7.000")]
    assert "MINE" not in IbaaLayout(date(2026, 7, 14)).routes


@pytest.mark.parametrize(
    ("kind", "lines", "cause"),
    [
        (
            "factors",
            [FACTORS, "NH,S1,0.7,1,", "NH,S2,0.2,,"],
            "line 2, import_factor: in NH, the import factors sum to 0.9",
        ),
        ("factors", [FACTORS, "NH,S1,1,1,", "NH,S2,,0.5,7-8"], "line 3, export_factor: .* for hour 7 sum to 0.5"),
        ("factors", [FACTORS, "NH,S9,1,1,"], "'S9' is not a System Resource in NH's IBAA set"),
        ("subsystems", ["subsystem,ibaa", "NEW,X", "BAD,Z"], "line 3, ibaa: 'Z' is not a known IBAA"),
        ("areas", ["ibaa,pricing_option", "X,4"], "line 2, pricing_option"),
        ("points", ["scheduling_point,node", "P3,N1"], "N1 is a PNODE"),
        ("interties", ["intertie,import_mw,export_mw", "BG,1,1", "bg,2,1"], "line 2 has a different value"),
        ("interties", ["intertie,import_mw,export_mw", "BG,1,1", "Total,1,1"], "line 3, intertie: .* row of totals"),
        ("areas", ["ibaa,pricing_option", "X,4.00E+00"], "pricing_option: Value 4 is not"),
        ("resources", ["resource_id,subsystem,role", "CITY,YS,GEN"], "does not fit a resource whose kind is LOAD"),
        ("readings", ["trade_date,hour,measure,code,mw", f"{DAY},1,meter,S1,1"], "'S1' is not a physical resource"),
    ],
)
def test_a_bad_file_names_its_cause_and_changes_nothing(kind, lines, cause):
    before = Factor.history.count(), list(IbaaLayout(date(2026, 7, 15)).area_of)
    with pytest.raises(FileError, match=cause):
        table(kind, *lines)
    assert (Factor.history.count(), list(IbaaLayout(date(2026, 7, 15)).area_of)) == before


def test_an_undated_change_leaves_closed_hours_and_absent_columns_alone():
    schedule(f"DA,{DAY},1,IMP,IMPORT,1")
    assert table("areas", "ibaa,pricing_option", "Y,1", "X,3", now=SETTLED) == "0 added, 1 changed, 1 unchanged."
    versions = Area.objects.filter(code="Y").values_list("effective_from", "modeling_option", "pricing_option")
    assert list(versions) == [(date(2026, 7, 16), 2, 1), (date(2000, 1, 1), 2, 3)]


def test_the_admin_refuses_factors_that_do_not_sum(operator):
    form = {"code": "SH", "effective_from": "2026-08-01", "factors-TOTAL_FORMS": 1, "factors-INITIAL_FORMS": 0}
    form |= {"factors-0-system_resource": "S3", "factors-0-import_factor": "0.9"}
    assert "The import factors sum to 0.9, not 1." in operator.post("/admin/ibaa/factorset/add/", form).text
    assert operator.post("/admin/ibaa/factorset/add/", form | {"factors-0-import_factor": "1"}).status_code == 302


def test_the_admin_wants_a_reason_to_change_closed_hours(operator, set_clock):
    schedule(f"DA,{DAY},1,IMP,IMPORT,100")
    load_prices()
    assert settled()[0].price == 30
    set_clock(SETTLED)
    path = f"/admin/ibaa/area/{Area.objects.get(code='X').pk}/change/"
    form = {"code": "X", "effective_from": "2000-01-01", "modeling_option": 1, "pricing_option": 1}
    assert "would change hours that have closed" in operator.post(path, form).text
    operator.post(path, form | {"correction": "Entered wrongly"})
    assert settled()[0].price == 40


@pytest.mark.parametrize(
    ("mine", "limit"),
    [
        ("IMPORT,70", None),
        ("IMPORT,70.001", "import limit of 200"),
        ("RUT,71", "import limit of 200"),
        ("EXPORT,190", None),
        ("EXPORT,190.001", "export limit of 100"),
        ("RDT,191", "export limit of 100"),
    ],
)
def test_both_intertie_limits(mine, limit):
    """The other SC has 120 in and 20 out, with 30 of spin and 10 of Regulation Down."""
    schedule(*(f"DA,{DAY},1,OTHER,{part}" for part in ("IMPORT,120", "EXPORT,20", "SPT,30", "RDT,10")), sc_id="B")
    if limit:
        with pytest.raises(FileError, match=f"line 2, mw: with this, the schedules in HE 1 pass BG's {limit} MW.$"):
            schedule(f"DA,{DAY},1,IMP,{mine}", sc_id="A")
    else:
        schedule(f"DA,{DAY},1,IMP,{mine}", sc_id="A")
    assert SchedulePart.objects.filter(sc="A").exists() == (not limit)


def test_a_counterflow_may_be_withdrawn_and_the_iso_is_told(operator, signed_in):
    schedule(f"DA,{DAY},1,OTHER,EXPORT,50", sc_id="B")
    schedule(f"DA,{DAY},1,IMP,IMPORT,250", sc_id="A")
    schedule(f"DA,{DAY},1,OTHER,EXPORT,0", sc_id="B")
    assert "BG's import limit of 200 MW is passed" in Alert.objects.get(sc=None).title
    seen = [page(client, "interties")["use"][0] for client in (operator, signed_in("B"))]
    assert [(each["import_use_mw"], each["overloaded"]) for each in seen] == [("250.000", True), ("0", None)]


@pytest.mark.parametrize(
    ("line", "now", "cause"),
    [
        (f"DA,{DAY},1,OTHER,IMPORT,1", "07-14 09:00", "'OTHER' is not one of A's IBAA resources"),
        (f"DA,{DAY},1,IMP,IMPORT,1", "07-14 10:00", "closed at 2026-07-14 10:00 PDT"),
        (f"RT,{DAY},3,IMP,IMPORT,1", "07-15 00:45", "closed at 2026-07-15 00:45 PDT"),
        (f"RT,{DAY},20,IMP,IMPORT,1", "07-14 09:00", "opens at"),
        (f"DA,{DAY},25,IMP,IMPORT,1", "07-14 09:00", "has no hour 25"),
        (f"DA,{DAY},1-25,IMP,IMPORT,1", "07-14 09:00", "A whole day is 1-24"),
        (f"DA,{DAY},1,IMP,BASE,1", "07-14 09:00", "cannot have BASE"),
    ],
)
def test_a_refused_schedule_says_why(line, now, cause):
    with pytest.raises(FileError, match=cause):
        schedule(line, sc_id="A", now=at(now))
    assert not Receipt.objects.exists()


def test_footnote_20s_three_compensating_injections(operator, signed_in):
    schedule(f"DA,{DAY},1-2,IMP2,IMPORT,100")
    table("readings", "trade_date,hour,measure,code,mw", f"{DAY},1,tie flow,P1,110", f"{DAY},2,TIE_FLOW,P1,0")
    found = {
        (each["code"], each["hour"]): each["compensating_mw"] for each in page(operator, "interties")["compensating"]
    }
    assert found == {("P1", 1): "10.000", ("P1", 2): "-100.000", ("S3", 1): "-100.000", ("S3", 2): "-100.000"}
    assert page(signed_in("A"), "interties")["compensating"] == []


@pytest.mark.parametrize(
    ("option", "import_price", "export_price"),
    # NH's import price is .75 x 20 + .25 x 60, and its export price .4 x 20 + .6 x 60. The hub is .75 x 44 + .25 x 10.
    [(1, 40, 41), (2, 35.5, 35.5), (3, 30, 44)],
)
def test_schedules_settle_at_the_chosen_price(option, import_price, export_price):
    table("areas", "ibaa,pricing_option", f"X,{option}")
    schedule(f"DA,{DAY},1,IMP,IMPORT,100", f"RT,{DAY},1,IMP,IMPORT,90", f"DA,{DAY},1,OTHER,EXPORT,10")
    load_prices()
    found = [(line.market, line.mwh, line.amount) for line in (*settled("A"), *settled("B"))]
    assert found == [("DA", -100, -100 * import_price), ("RT", 10, 20 * import_price), ("DA", 10, 10 * export_price)]


def test_a_missing_price_holds_the_line_and_its_arithmetic_shows_no_inner_price(signed_in):
    schedule(f"DA,{DAY},1,IMP,IMPORT,100")
    load_prices(N2=None)
    assert (settled()[0].amount, settled()[0].note) == (None, "Held: a price that NH rests on is missing in this hour.")
    load_prices(N2=61.25)
    line, statement = settled()[0], Statement.objects.latest_versions().get()
    shown = signed_in("A").get(f"/statements/{statement.pk}/lines/{line.id}/").text
    assert (str(line.amount), "weighted by its import factors" in shown, "61.25" in shown) == ("-3031.25", True, False)
    totals = get(signed_in("A"), "totals", date_from=DAY, date_to=DAY, by="counterparty")
    assert [(each["group"], each["net"]) for each in totals] == [("", "-3031.25")]


def test_a_schedule_whose_mapping_ends_is_held_and_does_not_vanish():
    schedule(f"DA,{DAY},1,IMP,IMPORT,100")
    table("interties", "intertie,import_mw,export_mw,effective_to", "BG,200,100,2026-07-14")
    assert "no longer mapped" in settled()[0].note


def test_an_sc_reads_no_price_inside_an_ibaa_but_its_own(signed_in, operator):
    load_prices()
    readable = [
        [node for node in PRICES if get(client, "prices", trade_date=DAY, location=node.lower())]
        for client in (signed_in("A"), signed_in("C"), operator)
    ]
    assert readable == [["P1", "P2"], ["P1", "P2", "YN"], list(PRICES)]


def test_the_comparison_shows_all_three_options_and_the_papers_table(signed_in):
    load_prices()
    found = page(signed_in("A"), "prices", hour=1)
    figures = ("option_1_price", "option_2_price", "option_3_price", "worse_off")
    assert [found["routes"][2][name] for name in figures] == ["40.00", "35.50", "10.00", ""]
    assert found["routes"][3]["worse_off"] == "Option 1 charges 30.00 more; Option 2 charges 25.50 more"
    paper = [
        (each["scheduling_point"][:9], each["option_1_price"], each["dispatch_value"], each["worse_off"])
        for each in found["paper"]
        if each["aggregation"] == "WAPA Gen"
    ]
    assert paper[0] == ("Cottonwoo", "89.66", "90.73", "Option 1 pays 1.07 less")
    assert paper[6:8] == [
        ("Tracy 230", "94.05", "90.73", ""),
        ("Tracy 230", "91.56", "93.55", "Option 1 pays 1.99 less"),
    ]


def publish(operator, text, areas="2"):
    sent = {"case": SimpleUploadedFile("net.m", text.encode()), "areas": areas, "publish_from": DAY}
    return operator.post("/api/v1/ibaa/studies/", sent)


def test_each_ties_flow_as_scheduled_radial_and_mapped(operator, signed_in):
    """90 MW are scheduled at bus 2 and arise at bus 3, so two thirds of them cross the other tie."""
    publish(operator, three_buses())
    schedule(f"DA,{DAY},16,IMP2,IMPORT,90", f"DA,{DAY},16,OTHER,IMPORT,11")
    ties = [list(each.values()) for each in page(signed_in("A"), "flows")["ties"]]
    assert ties == [["2", "1", "90.000", "90.000", "30.000"], ["3", "1", "0.000", "0.000", "60.000"]]
    assert page(operator, "flows")["net_import_mw"] == "101.000"
    assert signed_in("A").get(f"/ibaa/flows/?trade_date={DAY}").text.count('class="chart network"') == 2


def test_a_study_shows_an_sc_no_bus_inside(operator, signed_in):
    """With the tie 1-2 at its limit, buses 1, 2 and 3 are at 30, 10 and 20."""
    publish(operator, three_buses(ratings=(120, 0, 1)))
    found = page(signed_in("A"), "study")
    prices = {(each["kind"], each["name"]): each["price"] for each in found["ibaa_prices"]}
    assert (prices["Aggregation, import", "NH"], prices["Scheduling point", "P2"]) == ("12.50", "20.00")
    assert ([each["name"] for each in found["bus_prices"]], found["limits"], found["flows"]) == (["1"], [], [])
    limits = [(each["name"], each["enforced"], each["overloaded"]) for each in page(operator, "study")["limits"]]
    assert limits == [("1 to 2", True, False), ("2 to 3", False, True)]


def test_an_unknown_bus_is_refused_in_the_case_and_in_the_model(operator):
    assert "P1 is at bus 2, which is outside the areas" in publish(operator, three_buses(), "").json()["message"]
    assert not Study.objects.exists()
    load("ibaa_network", three_buses())
    with pytest.raises(FileError, match=r"line 2, bus: .* has no bus 9 in its IBAA set"):
        table("system_resources", "system_resource,subsystem,node,bus", "S4,NORTH,N1,9")


def test_schedules_come_in_by_page_file_and_api(signed_in):
    client, path = signed_in("A"), f"/ibaa/schedules/?trade_date={DAY}"
    row = {"market": "DA", "trade_date": DAY, "hour": "1-2", "resource_id": "IMP", "component": "IMPORT", "mw": "x"}
    typed = {"sheet": "ibaa_schedules"} | {f"ibaa_schedules-1-{name}": cell for name, cell in row.items()}
    assert "&#x27;x&#x27; is not a number." in client.post(path, typed).text
    assert "2 hourly schedules stored" in client.post(path, typed | {"ibaa_schedules-1-mw": "5"}, follow=True).text
    saved = "Market;Date;HE;Resource;Direction;MW\nda;7/15/2026;HE03;imp;Export;2,5".encode("utf-16")
    client.post(path, {"sheet": "ibaa_schedules", "ibaa_schedules-file": SimpleUploadedFile("s.csv", saved)})
    assert post(client, "sheets/ibaa_schedules", rows=[row]).json()["problems"][0]["field"] == "rows.0.mw"
    assert post(client, "sheets/ibaa_schedules", rows=[row | {"hour": 2, "mw": 7}]).status_code == 201
    assert dict(SchedulePart.objects.values_list("hour", "mw")) == {1: 5, 2: 7, 3: 2.5}
    assert "A,IMP,DA,3,EXPORT,,2.500" in client.get(f"{path}&download=schedules").text


def test_a_new_undated_row_restates_no_settled_day():
    table("areas", "ibaa,pricing_option", "X,2")
    schedule(f"DA,{DAY},1,IMP,IMPORT,100")
    load_prices()
    settled()
    table("aggregations", "aggregation,subsystem,load_mw", "NEW,SOUTH,400", now=SETTLED)
    assert (settled()[0].amount, Statement.objects.count()) == (-3550, 1)
    with pytest.raises(FileError, match="would change hours that have closed"):
        table("subsystems", "subsystem,ibaa,effective_to", "NORTH,X,2026-07-14", now=SETTLED)


def test_a_version_with_both_dates_gives_way_to_the_one_before():
    table("interties", "intertie,import_mw,export_mw,effective_from,effective_to", "BG,50,50,2026-07-10,2026-07-12")
    table("factors", f"{FACTORS},effective_from,effective_to", "NH,S1,1,1,,2026-07-10,2026-07-12")
    layouts = [IbaaLayout(date(2026, 7, day)) for day in (9, 12, 13)]
    assert [(each.interties["BG"].import_mw, len(each.factor_rows["NH"])) for each in layouts] == [
        (200, 4),
        (50, 1),
        (200, 4),
    ]


def test_an_sc_cannot_pass_a_limit_by_withdrawing_its_own_counterflow():
    schedule(f"DA,{DAY},1,IMP,IMPORT,5000", f"DA,{DAY},1,IMP,EXPORT,5000", sc_id="A")
    with pytest.raises(FileError, match="import limit of 200"):
        schedule(f"DA,{DAY},1,IMP,EXPORT,0", sc_id="A")


def test_a_case_is_not_published_while_an_ibaa_has_no_bus(operator):
    table("areas", "ibaa", "Z")
    assert "no resource of the IBAA Z has a bus" in publish(operator, three_buses()).json()["message"]
