"""`intersc init`."""

import re
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from market.models import Location, RuleSet, User
from portal.models import SandboxFeed
from tests.portal.installing.support import database_in, run_in
from tests.production.support import on_postgresql
from tests.support import DAY, MORNING, send

PASSWORD = "a made-up phrase 42"


@pytest.fixture
def init(db, settings, tmp_path, monkeypatch):
    """Runs the command on the tests' database, and gives what it printed. `typed` are the answers to its questions."""
    settings.DATA_DIR, settings.HAS_SECRET_KEY = tmp_path, True
    monkeypatch.setattr("portal.management.commands.init.require_market", lambda: None)  # it is slow, and tested apart

    def run(*flags, typed=""):
        monkeypatch.setattr("sys.stdin", StringIO(typed))
        printed = StringIO()
        call_command("init", *flags, stdout=printed, stderr=printed)
        return printed.getvalue()

    return run


def link_in(printed):
    return re.search(r"/accounts/invitation/\S+", printed)[0]


def rules_in_force():
    return RuleSet.objects.exclude(effective_from=None).get().name


def test_it_adds_the_three_hubs_and_the_four_default_laps(init):
    init("--no-input")

    assert dict(Location.objects.values_list("code", "kind")) == {
        "TH_NP15_GEN-APND": "HUB",
        "TH_SP15_GEN-APND": "HUB",
        "TH_ZP26_GEN-APND": "HUB",
        "DLAP_PGAE-APND": "LAP",
        "DLAP_SCE-APND": "LAP",
        "DLAP_SDGE-APND": "LAP",
        "DLAP_VEA-APND": "LAP",
    }


@pytest.mark.parametrize(
    ("flags", "name"),
    [
        ([], "Tariff section 28"),
        (["--rules", "later"], "Later CAISO texts"),
        (["--rules", "later caiso texts"], "Later CAISO texts"),
    ],
)
def test_the_rule_set_is_the_one_named(init, flags, name):
    init("--no-input", *flags)

    assert rules_in_force() == name


def test_the_printed_link_lets_the_admin_choose_a_password_once(init, client):
    link = link_in(init("--admin", "olga", "--email", "olga@example.com", "--no-input"))
    form = client.get(link).url

    saved = client.post(form, {"new_password1": PASSWORD, "new_password2": PASSWORD})

    assert saved.url == "/accounts/login/?next=/admin/"
    assert User.objects.get(username="olga", is_superuser=True).check_password(PASSWORD)
    assert "has been used" in client.get(link).text
    assert "/invitation/" not in init("--no-input")


def test_it_asks_for_what_it_was_not_given_until_the_answer_is_good(init):
    answers = ["not an address", "olga@example.com", "123", PASSWORD, "a slip", PASSWORD, PASSWORD, "newest", "later"]

    printed = init("--admin", "olga", typed="\n".join(answers))

    olga = User.objects.get(username="olga")
    assert olga.email == "olga@example.com"
    assert olga.check_password(PASSWORD)
    assert rules_in_force() == "Later CAISO texts"
    assert "The two differ." in printed
    assert "/invitation/" not in printed


def test_with_nobody_to_ask_it_says_so_and_prints_the_link(init):
    printed = init("--admin", "olga")

    assert "as with --no-input" in printed
    assert "/invitation/" in printed


@pytest.mark.parametrize("flags", [["--admin", "two words"], ["--admin", ""], ["--email", "x"], ["--rules", "x"]])
def test_a_wrong_flag_is_named_and_nothing_is_added(init, flags):
    with pytest.raises(CommandError, match=f"^{flags[0]}: "):
        init("--no-input", *flags)

    assert not User.objects.exists()
    assert not Location.objects.exists()


def test_a_second_run_says_which_flags_it_did_not_use(init):
    init("--no-input")

    printed = init("--admin", "other", "--rules", "later", "--no-input")

    assert "--admin and --email were not used" in printed
    assert "--rules was not used" in printed
    assert User.objects.get().username == "admin"
    assert rules_in_force() == "Tariff section 28"


def test_it_keeps_the_rules_of_a_market_that_has_trades(market, init):
    send("A")

    assert "--rules was not used" in init("--rules", "later", "--no-input")
    assert rules_in_force() == "Tariff section 28"


@pytest.mark.parametrize("command", ["init", "serve"])
def test_the_demos_market_is_never_taken_for_a_real_one(init, command):
    SandboxFeed.objects.create(first_trade_date=DAY, fed_through=MORNING)

    with pytest.raises(CommandError, match="holds the demo's made-up market"):
        call_command(command)


@pytest.mark.parametrize(("setting", "variable"), [("SANDBOX", "INTERSC_SANDBOX"), ("DEBUG", "INTERSC_DEBUG")])
def test_serve_refuses_an_unsafe_setting(settings, setting, variable):
    setattr(settings, setting, True)

    with pytest.raises(CommandError, match=f"Unset {variable}"):
        call_command("serve")


def test_serve_refuses_a_market_with_no_admin(db):
    with pytest.raises(CommandError, match=r"has no admin\. Run `intersc init"):
        call_command("serve")


@pytest.mark.slow
def test_in_an_empty_folder_a_second_run_changes_nothing(tmp_path):
    def stored():
        with database_in(tmp_path) as database:
            return list(database.iterdump()), key.read_text()

    key = tmp_path / "intersc-data" / "secret_key"
    flags = ["init", "--admin", "olga", "--email", "olga@example.com", "--no-input"]
    assert "\n  intersc serve\n" in run_in(tmp_path, *flags).stdout
    before = stored()

    again = run_in(tmp_path, *flags)

    assert again.returncode == 0
    assert "Nothing was changed." in again.stdout
    assert stored() == before
    assert key.stat().st_mode & 0o077 == 0
    assert "is not a sandbox" in run_in(tmp_path, "demo").stderr


@pytest.mark.slow
@on_postgresql
def test_it_readies_an_empty_postgresql_database(tmp_path, new_database):
    url = new_database()

    assert run_in(tmp_path, "init", "--no-input", DATABASE_URL=url).returncode == 0
    assert "No damage" in run_in(tmp_path, "verify", DATABASE_URL=url).stdout
    assert not (tmp_path / "intersc-data" / "intersc.sqlite3").exists()
