"""Loading several files together, from the admin and from the command line."""

from datetime import timedelta
from io import StringIO

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse

from market.import_export.input_file import InputFile
from market.models import (
    Bid,
    CompleteFeed,
    Coordinator,
    Delivery,
    FileBatch,
    Location,
    QueuedFile,
    Resource,
    Schedule,
    SourceFile,
    Webhook,
)
from market.services.loading import together
from market.services.loading.kinds import file_kinds
from market.services.loading.queue import load_queued_files
from market.services.loading.recognising import recognise
from market.services.loading.staging import discard_old_batches
from tests.market.support import operator_client, told
from tests.support import DAY, HEADERS, MORNING, html_of, load, load_bids, load_locations, member, text_of

pytestmark = pytest.mark.usefixtures("market")

CHOOSE = "/admin/market/sourcefile/load/"
# Each names something that only a later one adds.
BACKWARDS = {
    "bids.csv": f"{HEADERS['bids']}\nDA,{DAY},1,SUN,40",
    "c.csv": f"{HEADERS['resources']}\nSUN,NEW,SUN_NODE,NP15,50,GEN",
    "b.csv": "location,kind\nSUN_NODE,PNODE",
    "a.csv": "sc_id,name\nNEW,New Energy",
}
IBAA_SCHEDULE = f"market,trade_date,hour,resource_id,component,mw\nDA,{DAY},1,TIE,IMPORT,5"


def uploads(files):
    return [SimpleUploadedFile(name, text.encode()) for name, text in files.items()]


def preview(client, files):
    return client.post(CHOOSE, {"files": uploads(files)}, follow=True)


def press(client, page, button, *, files=None, **answers):
    """Sends a preview's form. `answers` are for its first file."""
    fields = {"seen": page.context["seen"], button: "1", "files": uploads(files or {})}
    for place, (_, form) in enumerate(page.context["rows"]):
        own = form.initial | (answers if place == 0 else {})
        fields |= {form.add_prefix(name): value for name, value in own.items()}
    return client.post(page.request["PATH_INFO"], fields, follow=True)


def test_the_preview_puts_the_files_in_order_and_stores_nothing(admin_client):
    page = preview(admin_client, BACKWARDS)

    assert [row.outcome.chosen.file.name for row in page.context["rows"]] == ["a.csv", "b.csv", "c.csv", "bids.csv"]
    assert "Adds resource SUN: kind GEN, SC NEW, node SUN_NODE, hub NP15, PMax (MW) 50." in text_of(page)
    assert not Coordinator.objects.filter(pk="NEW").exists()
    assert not SourceFile.objects.exists()


def test_the_files_load_once_however_often_the_button_is_pressed(admin_client):
    page = preview(admin_client, BACKWARDS)

    press(admin_client, page, "load")
    again = press(admin_client, page, "load")

    assert Bid.objects.get(resource_id="SUN").mw == 40
    assert SourceFile.objects.filter(loaded_by__username="admin").count() == 4
    assert "no longer waiting" in text_of(again)


def test_the_preview_gives_the_old_and_the_new_of_what_is_replaced(admin_client):
    load_bids({"hour": 1, "mw": 100}, {"hour": 2, "mw": 100})
    files = {
        "bids.csv": f"{HEADERS['bids']}\nDA,{DAY},1,G,80\nDA,{DAY},2,G,100\nDA,{DAY},3,G,5",
        "fleet.csv": f"{HEADERS['resources']}\nG,A,NODE,NP15,150,GEN",
    }

    text = text_of(preview(admin_client, files))

    assert "Changes resource G: PMax (MW) from 200 to 150." in text
    assert "1 new, 1 changed, 1 unchanged." in text
    assert f"Changes DA G in {DAY} HE1 from 100 to 80." in text


def test_one_bad_file_keeps_all_out_until_it_is_corrected(admin_client):
    page = preview(admin_client, BACKWARDS | {"bids.csv": f"{HEADERS['bids']}\nDA,{DAY},1,SUN,lots"})
    assert "bids.csv, line 2, mw" in text_of(page)

    press(admin_client, page, "load")
    assert not SourceFile.objects.exists()

    corrected = press(admin_client, page, "check", files={"bids.csv": BACKWARDS["bids.csv"]})
    press(admin_client, corrected, "load")
    assert SourceFile.objects.count() == 4


def test_a_file_can_be_left_out(admin_client):
    page = preview(admin_client, {"a.csv": "sc_id,name\n,x", "b.csv": BACKWARDS["b.csv"]})

    press(admin_client, press(admin_client, page, "check", leave_out="on"), "load")

    assert SourceFile.objects.get().name == "b.csv"


def test_the_operator_says_what_the_headings_cannot(admin_client):
    page = preview(admin_client, {"today.csv": f"{HEADERS['bids']}\nDA,{DAY},1,G,40"})
    assert "which kind?" in text_of(page)

    press(admin_client, press(admin_client, page, "check", kind="schedules", completes="hours"), "load")

    assert Schedule.objects.get().mw == 40
    assert CompleteFeed.objects.get().feed == "schedules"


def test_an_answer_is_previewed_before_it_is_acted_on(admin_client):
    page = preview(admin_client, {"bids.csv": f"{HEADERS['bids']}\nDA,{DAY},1,G,40"})

    again = press(admin_client, page, "load", completes="days")
    assert "Press Load again" in text_of(again)
    assert not Bid.objects.exists()

    press(admin_client, again, "load")
    assert Bid.objects.exists()


def test_nothing_loads_if_the_market_has_changed_since_the_preview(admin_client):
    page = preview(admin_client, {"b.csv": BACKWARDS["b.csv"]})
    load_locations(location="SUN_NODE", kind="LAP")

    assert "Look again" in text_of(press(admin_client, page, "load"))
    assert Location.objects.get(pk="SUN_NODE").kind == "LAP"


def test_the_scs_hear_of_broken_sides_only_once_the_file_is_loaded(standing, admin_client):
    page = preview(admin_client, {"places.csv": "location,kind\nNP15,PNODE"})
    assert "4 standing sides" in text_of(page)
    assert "have been told" not in text_of(page)
    assert not told("B")

    press(admin_client, page, "load")
    assert told("B")


def test_a_preview_leaves_nothing_to_be_sent(standing, admin_client, django_capture_on_commit_callbacks, mailoutbox):
    user = member("B", roles=["sc_admin"])
    Webhook.objects.create(sc_id="B", url="https://hooks.example/in", created_at=MORNING, created_by=user)

    with django_capture_on_commit_callbacks() as callbacks:
        page = preview(admin_client, {"places.csv": "location,kind\nNP15,PNODE"})

    assert not callbacks
    assert not mailoutbox
    assert not Delivery.objects.exists()

    press(admin_client, page, "load")
    assert Delivery.objects.exists()


def test_the_limit_on_lines_is_for_all_the_files_together(admin_client, monkeypatch):
    monkeypatch.setattr(together, "MOST_LINES_AT_ONCE", 6)

    page = preview(admin_client, BACKWARDS)

    assert [row.outcome.chosen.file.name for row in page.context["rows"] if row.outcome.why_queued] == ["bids.csv"]


def test_an_error_that_many_lines_share_is_said_once(admin_client):
    rows = [f"DA,{DAY},{hour},{resource},40" for hour, resource in enumerate(["SUN", "MOON", "SUN"], 1)]

    text = text_of(preview(admin_client, {"bids.csv": "\n".join([HEADERS["bids"], *rows])}))

    assert "bids.csv, lines 2, 4, resource_id: 'SUN' is not" in text
    assert "bids.csv, line 3, resource_id: 'MOON' is not" in text
    assert text.count("Add SUN") == 1


@pytest.mark.parametrize(("short_name", "hub"), [("SP15", "TH_SP15_GEN-APND"), ("NP15", "NP15")])
def test_a_hubs_short_name_is_understood_unless_it_is_a_locations_own_code(short_name, hub):
    load("locations", "location,kind", "TH_SP15_GEN-APND,HUB", "TH_NP15_GEN-APND,HUB")

    load("resources", HEADERS["resources"], f"SUN,A,NODE,{short_name},50,GEN")

    assert Resource.objects.get(resource_id="SUN").hub_id == hub


def test_what_is_too_large_to_check_is_queued_with_all_that_comes_after_it(admin_client, monkeypatch):
    monkeypatch.setattr(together, "MOST_BYTES_AT_ONCE", 100)
    page = preview(admin_client, BACKWARDS)
    assert text_of(page).count("not checked") == 2

    press(admin_client, page, "load")
    assert list(QueuedFile.objects.order_by("pk").values_list("name", flat=True)) == ["c.csv", "bids.csv"]

    load_queued_files()
    assert Bid.objects.get().mw == 40


@pytest.mark.parametrize(
    ("text", "link"),
    [
        (f"{HEADERS['resources']}\nR,NEW,NODE,NP15,5,GEN", "/admin/market/coordinator/take-on/?sc_id=NEW"),
        (
            f"{HEADERS['resources']}\nR,A,N&<b>,NP15,5,GEN",
            "/admin/market/location/add/?code=N%26%3Cb%3E&amp;kind=PNODE",
        ),
        (f"{HEADERS['resources']}\nR,A,NODE,SP15,5,GEN", "/admin/market/location/add/?code=SP15&amp;kind=HUB"),
        (f"{HEADERS['awards']}\n{DAY},1,R,SPT,5", "/admin/market/resource/add/?resource_id=R"),
        ("subsystem,ibaa\nS,TID", "/admin/ibaa/area/add/?code=TID"),
        (IBAA_SCHEDULE, "/admin/ibaa/mapping/add/?code=TIE"),
        (IBAA_SCHEDULE, "/admin/ibaa/physicalresource/add/?code=TIE"),
    ],
)
def test_an_error_about_something_unknown_links_to_where_it_is_added(admin_client, text, link):
    page = preview(admin_client, {"x.csv": text})

    assert f'href="{link}"' in html_of(page)
    assert "N&<b>" not in page.text


def test_the_page_for_one_file_links_too_but_only_for_a_user_who_may_add(admin_client):
    def refusal(client):
        [file] = uploads({"x.csv": BACKWARDS["bids.csv"]})
        return client.post("/admin/market/sourcefile/add/", {"kind": "bids", "file": file, "completes": "nothing"}).text

    assert "?resource_id=SUN" in refusal(admin_client)
    assert "?resource_id=SUN" not in refusal(operator_client("market.add_sourcefile"))


def test_each_kind_has_a_template_that_is_told_as_that_kind(admin_client):
    for name, _ in file_kinds.items():
        reply = admin_client.get(reverse("admin:file-template", args=[name]))
        file_name = reply["Content-Disposition"].split('"')[1]

        assert [each.kind for each in recognise(InputFile(file_name, reply.content))] == [name]


def test_the_template_of_rules_loads_with_every_setting_in_use(admin_client):
    template = admin_client.get(reverse("admin:file-template", args=["rules"])).text
    _advice, *lines = template.splitlines()

    assert "2030-01-01" in load("rules", *(line.removeprefix("# ") for line in lines)).summary


def test_the_pages_need_the_permission_to_load(admin_client):
    staged = preview(admin_client, BACKWARDS).request["PATH_INFO"]
    client = operator_client("market.view_sourcefile")

    for path in (CHOOSE, staged, reverse("admin:file-template", args=["bids"])):
        assert client.get(path).status_code == 403
    assert client.post(staged, {"discard": "1"}).status_code == 403


def test_one_operator_cannot_see_anothers_files(admin_client):
    staged = preview(admin_client, BACKWARDS).request["PATH_INFO"]

    assert operator_client("market.add_sourcefile").post(staged, {"discard": "1"}).url == CHOOSE
    assert FileBatch.objects.exists()


@pytest.mark.skipif(not apps.is_installed("plugins.priorities"), reason="needs the priorities plugin")
def test_a_kind_with_a_permission_of_its_own_needs_that_too():
    overrides = {"x.csv": f"trade_date,hour,limit,resource_id,mw,reason\n{DAY},1,T,G,1,r"}

    assert "priorities.add_override" in text_of(preview(operator_client("market.add_sourcefile"), overrides))


def test_too_many_files_are_refused_at_once(admin_client):
    page = preview(admin_client, {f"{number}.toml": "" for number in range(51)})

    assert "At most 50 files can be" in text_of(page)
    assert not FileBatch.objects.exists()


def test_files_that_wait_are_discarded_after_a_day(admin_client):
    preview(admin_client, BACKWARDS)

    discard_old_batches(MORNING + timedelta(hours=23))
    assert FileBatch.objects.exists()

    discard_old_batches(MORNING + timedelta(hours=25))
    assert not FileBatch.objects.exists()


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `intersc load` among the files of BACKWARDS, and gives what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("portal.management.commands.load.require_market", lambda: None)  # it is slow, and tested apart
    for name, text in (BACKWARDS | {"today.csv": f"{HEADERS['bids']}\nDA,{DAY},1,G,40"}).items():
        (tmp_path / name).write_text(text)

    def run(*arguments):
        printed = StringIO()
        call_command("load", *arguments, stdout=printed)
        return printed.getvalue()

    return run


def test_the_command_tells_the_kinds_and_orders_the_files(command):
    assert command(*BACKWARDS).startswith("a.csv (coordinators): 1 added")
    assert Bid.objects.get().mw == 40


def test_the_command_takes_a_flag_between_the_kind_and_the_file(command):
    command("schedules", "--completes", "hours", "today.csv")

    assert CompleteFeed.objects.get().feed == "schedules"


def test_a_dry_run_stores_nothing(command):
    assert "Adds resource SUN" in command(*BACKWARDS, "--dry-run")
    assert not Resource.objects.filter(resource_id="SUN").exists()


def test_the_command_loads_nothing_while_a_kind_is_in_doubt(command):
    with pytest.raises(CommandError, match=r"today\.csv: its headings fit"):
        command("a.csv", "today.csv")

    assert not SourceFile.objects.exists()


def test_the_command_names_the_files_that_a_refusal_kept_out(command):
    with pytest.raises(CommandError, match=r"not loaded either: bids\.csv"):
        command("bids.csv", "c.csv")


@pytest.mark.parametrize("text", ["", "a,b\x00c,d\n1,2,3", "\x00" * 99, '"open', "<html></html>"])
def test_a_file_that_is_no_table_is_shown_as_refused(admin_client, text):
    assert preview(admin_client, {"x.csv": text}).context["refused"] == 1
