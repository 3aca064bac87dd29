"""Changes to rules and master data under open windows and standing sides."""

from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.forms import model_to_dict

from ibaa.models import Area
from market.domain.hours import Hour
from market.import_export.errors import FileError
from market.import_export.input_file import InputFile
from market.models import Coordinator, Location, Notification, Resource, RuleSet, WindowExtension
from market.queries.lookups import load_rulebook
from market.services.loading.kinds import Completes, Load, read_file
from market.services.stages import run_due_work
from portal.upkeep.verifying import verify
from settlement.models import Line
from tests.ibaa.support import load_ibaa, table
from tests.support import DAY, HEADERS, MORNING, SETTLED, agree, at, load, physical, post, send, state, statuses
from trades.models import Trade, TradeHour

pytestmark = pytest.mark.usefixtures("market")

LATE_MORNING = at("07-14 10:40")
TRADE_DATE = date.fromisoformat(DAY)


def day_ahead_is_open(now=LATE_MORNING):
    return load_rulebook().is_open("DA", Hour(TRADE_DATE, 1), now)


@pytest.mark.parametrize(
    ("setting", "first", "cause", "holds_from"),
    [
        ('da_close = "10:15"', DAY, "close DA trading for 2026-07-15 at 2026-07-14 10:15", "2026-07-16"),
        ('da_close = "10:40"', DAY, "close DA trading", "2026-07-16"),
        # HE13 starts at 12:00. At 10:45 it is open, and 75 minutes before it has come.
        ("rt_close_minutes = 75", "2026-07-14", "close RT trading for 2026-07-14 HE13", "2026-07-15"),
        ("rt_open_minutes = 120", DAY, "shut RT trading for 2026-07-15 HE1, which is open", "2026-07-16"),
    ],
)
def test_a_file_that_would_cut_a_window_short_is_refused(setting, first, cause, holds_from):
    now = at("07-14 10:45") if "rt_close" in setting else LATE_MORNING
    with pytest.raises(FileError, match=f"line 2, effective_from: This would {cause}.* could hold is {holds_from}"):
        load("rules", setting, f"effective_from = {first}", now=now)
    assert load("rules", setting, f"effective_from = {holds_from}", now=now)


def test_a_close_may_move_to_a_time_still_to_come():
    load("rules", 'da_close = "10:41"', f"effective_from = {DAY}", now=LATE_MORNING)
    assert not day_ahead_is_open(at("07-14 10:41"))


def test_a_file_with_no_date_gets_the_first_that_can_hold_and_says_so():
    summary = load("rules", 'da_close = "10:15"', now=LATE_MORNING).summary
    assert summary.startswith("In force from trade date 2026-07-16. The file gives no date")
    assert day_ahead_is_open()


def test_a_file_says_when_a_later_set_takes_over():
    load("rules", 'name = "July"', "effective_from = 2026-07-01")
    assert "From 2026-07-01, 'July' holds instead." in load("rules", "rt_price_minutes = 15").summary


def test_a_queued_file_is_judged_when_it_is_stored():
    file = InputFile("rules.toml", f'da_close = "10:15"\neffective_from = {DAY}'.encode())
    commit = read_file(kind="rules", load=Load(file, MORNING, Completes.NOTHING), user=None)
    with pytest.raises(FileError, match="could hold is 2026-07-16"):
        commit(LATE_MORNING)


def test_an_extended_window_outlasts_an_earlier_close():
    for label in range(1, 25):
        where = {"market": "DA", "trade_date": DAY, "hour": label}
        WindowExtension.objects.create(**where, closes_at=at("07-14 12:30"), made_at=MORNING)
    load("rules", 'da_close = "10:15"', f"effective_from = {DAY}", now=LATE_MORNING)
    assert day_ahead_is_open(at("07-14 12:29"))


def edit(client, stored, **changes):
    """Posts the admin's form for a row."""
    values = {name: value for name, value in model_to_dict(stored).items() if value not in (None, False)}
    values |= {"memberships-TOTAL_FORMS": 0, "memberships-INITIAL_FORMS": 0}
    path = f"/admin/{stored._meta.app_label}/{stored._meta.model_name}/{stored.pk}/change/"
    return client.post(path, values | changes)


def confirm(client, asked):
    fields = dict(asked.context["fields"]) | {"agreed_sides": asked.context["count"]}
    return client.post(asked.request["PATH_INFO"], fields, follow=True)


@pytest.mark.parametrize("changes", [{"da_close": "10:15"}, {"effective_from": ""}, {"effective_from": "2026-07-20"}])
def test_the_admin_cannot_cut_a_window_short(admin_client, set_clock, changes):
    load("rules", 'da_close = "10:15"', "effective_from = 2026-07-01")
    load("rules", 'name = "Noon"', f"effective_from = {DAY}")
    set_clock(LATE_MORNING)
    assert "could hold is 2026-07-16" in edit(admin_client, RuleSet.objects.get(name="Noon"), **changes).text
    assert day_ahead_is_open()


@pytest.fixture
def standing(market):
    """A sells B two hours at the hub, and one hour of 150 MW at G."""
    load("bids", f"DA,{DAY},1,G,200")
    load("schedules", f"DA,{DAY},1,,G,100")
    load("prices", "2026-07-15T07:00Z,NODE,DAM,LMP,10", "2026-07-15T07:00Z,NP15,DAM,LMP,12")
    agree(name="Hub", hour="1-2")
    physical("A", "B", 150, "Plant")


def told(sc_id):
    notices = Notification.objects.filter(sc=sc_id, title__contains="fail screening")
    return " ".join(line["text"] for each in notices for line in each.lines)


CHANGES = [
    ("coordinators", "B,Example,,2026-07-14", 6),
    ("coordinators", "A,Example,2026-07-16,", 6),
    ("locations", "NP15,PNODE", 4),
    ("locations", "NODE,SCHEDULING_POINT", 2),
    ("resources", "G,A,NODE,NP15,149.999,GEN", 2),
    ("resources", "G,A,NODE,,,LOAD", 2),
    ("resources", "G,A,TIE,NP15,200,GEN", 2),
    ("resources", "G,C,NODE,NP15,200,GEN", 1),
]
each_change = pytest.mark.parametrize(("kind", "line", "count"), CHANGES)


@each_change
def test_a_file_reports_the_failing_sides_and_their_scs_are_told(standing, kind, line, count):
    assert f" {count} standing side" in load(kind, line).summary
    assert told("A")
    assert told("B")
    assert not told("C")


@each_change
def test_failing_sides_can_be_cancelled(standing, signed_in, kind, line, count):
    load(kind, line)
    buyer = signed_in("B")
    for trade in Trade.objects.all():
        assert buyer.get(trade.get_absolute_url()).status_code == 200
        post(buyer, f"trades/{trade.pk}/cancel")
    send("A", action="cancel", name="Hub", hour="1-2")
    send("A", action="cancel", name="Plant", product="PHY", location="G")
    assert set(TradeHour.objects.values_list("status", flat=True)) == {"CX"}


@each_change
def test_failing_sides_close_and_settle(standing, kind, line, count):
    load(kind, line)
    run_due_work(SETTLED)
    assert Line.objects.get(name="Hub", hour=1).amount == 120
    # A seller that does not schedule the resource has no path to it.
    assert state("Plant")[0] == ("I" if line.startswith("G,C") else "M")
    assert verify(TRADE_DATE) == []


def test_a_side_can_be_cancelled_after_its_resource_is_made_to_begin_later(standing):
    Resource.objects.filter(resource_id="G").update(effective_from="2026-08-01")
    assert statuses(send("B", action="cancel", name="Plant", product="PHY", location="G")) == ["CX"]


def test_a_harmless_change_reports_nothing(standing):
    assert load("resources", "G,A,NODE,NP15,150,GEN").summary == "0 added, 1 changed, 0 unchanged."
    assert not told("A")


def test_sides_that_failed_already_or_have_closed_are_not_counted(standing):
    load("resources", "G,A,NODE,NP15,100,GEN")
    assert "standing" not in load("resources", "G,A,NODE,NP15,90,GEN").summary
    assert "standing" not in load("locations", "NP15,PNODE", now=at("07-14 12:00")).summary


def test_a_side_that_failed_already_counts_when_its_sc_ends(standing):
    load("resources", "G,A,NODE,NP15,100,GEN")
    assert "6 standing sides" in load("coordinators", "B,Example,,2026-07-14").summary


def test_failing_sides_can_be_cancelled_in_bulk(standing, signed_in):
    load("locations", "NP15,PNODE", "NODE,SCHEDULING_POINT")
    load("coordinators", "B,Example,,2026-07-14")
    post(signed_in("B"), "trades/bulk-cancel", trade_ids=list(Trade.objects.values_list("pk", flat=True)))
    assert not TradeHour.objects.filter(to_mw__isnull=False).exists()


def test_only_the_resources_sc_is_told_the_pmax(standing):
    load("resources", "G,A,NODE,NP15,123,GEN")
    assert "PMax of 123 MW" in told("A")
    assert "123" not in told("B")


def test_the_buyer_is_told_nothing_of_depends_on(standing):
    load("resources", "G,C,NODE,NP15,200,GEN")
    assert "depends on" in told("A")
    assert "depends" not in told("B")


def test_the_api_and_the_command_save_at_once_and_give_the_count(standing, admin_client, tmp_path, capsys):
    (tmp_path / "resources.csv").write_text(f"{HEADERS['resources']}\nG,A,NODE,NP15,100,GEN")
    call_command("load", "resources", tmp_path / "resources.csv")
    assert "2 standing sides" in capsys.readouterr().out
    file = SimpleUploadedFile("locations.csv", b"location,kind\nNP15,PNODE")
    reply = admin_client.post("/api/v1/feeds/", {"kind": "locations", "file": file})
    assert "4 standing sides, in 1 trade," in reply.json()["summary"]


def test_the_admin_sees_the_count_before_anything_is_saved(standing, admin_client):
    asked = edit(admin_client, Coordinator.objects.get(pk="B"), active_to="2026-07-14")
    assert "6 standing sides, in 2 trades, would fail screening" in asked.text
    assert Coordinator.objects.get(pk="B").active_to is None
    assert not told("B")
    confirm(admin_client, asked)
    assert Coordinator.objects.get(pk="B").active_to == date(2026, 7, 14)
    assert told("B")


def test_the_admin_is_asked_again_if_more_sides_have_come(standing, admin_client):
    asked = edit(admin_client, Location.objects.get(pk="NP15"), kind="PNODE")
    send("C", from_sc="C")
    assert confirm(admin_client, asked).context["count"] == 5
    assert Location.objects.get(pk="NP15").kind == "HUB"


def test_the_admin_is_asked_about_a_new_version(standing, admin_client):
    changes = {"effective_from": DAY, "pmax_mw": "100", "_saveasnew": "1"}
    confirm(admin_client, edit(admin_client, Resource.objects.get(resource_id="G"), **changes))
    assert list(Resource.objects.filter(resource_id="G").values_list("pmax_mw", flat=True)) == [100, 200]


def test_the_admin_is_asked_about_a_file_and_need_not_choose_it_again(standing, admin_client):
    file = SimpleUploadedFile("locations.csv", b"location,kind\nNP15,PNODE")
    asked = admin_client.post(
        "/admin/market/sourcefile/add/", {"kind": "locations", "file": file, "completes": "nothing"}
    )
    assert Location.objects.get(pk="NP15").kind == "HUB"
    assert "4 standing sides" in confirm(admin_client, asked).text
    assert Location.objects.get(pk="NP15").kind == "PNODE"


@pytest.fixture
def in_an_ibaa(market):
    load_ibaa()
    table("areas", "ibaa,agreement", "Y,Letter 12")
    agree("D", "B", product="PHY", location="U2", name="N")


def test_a_dated_table_that_screening_reads_is_reviewed_too(in_an_ibaa):
    assert "2 standing sides" in table("areas", "ibaa,agreement", "Y,")
    assert statuses(send("B", action="cancel", from_sc="D", product="PHY", location="U2", name="N")) == ["CX"]


def test_the_admin_is_asked_about_a_dated_table(in_an_ibaa, admin_client):
    assert edit(admin_client, Area.objects.get(code="Y"), agreement="").context["count"] == 2


def test_a_code_that_looks_like_a_stored_one_is_that_one(admin_client):
    assert load("locations", "np15\u200b,HUB", "MY\u00a0 HUB,HUB").summary == "1 added, 0 changed, 1 unchanged."
    assert "already" in admin_client.post("/admin/market/location/add/", {"code": "MY  HUB", "kind": "HUB"}).text
